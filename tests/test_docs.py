"""The examples in the manual and in docstrings run, and its links lead somewhere."""

import doctest
import re
import tomllib
from importlib import import_module
from pathlib import Path

import pytest
from cyclex.tasks.spec.sweeps import Sweep

from cyclex.specs import read_spec

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```(python|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if EXAMPLE.search(text_of(page)) and page.stem != "tutorial"],
    ids=lambda page: page.name,
)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, code in EXAMPLE.findall(text_of(page)):
        if language == "toml":
            assert read_spec(tomllib.loads(code)).sweeps
        elif name := re.match(r"# (\w+\.py)\n", code):
            Path(name[1]).write_text(code)
        elif code.startswith(">>>"):
            session = doctest.DocTestParser().get_doctest(code, namespace, page.name, None, 0)
            assert not doctest.DocTestRunner().run(session, clear_globs=False).failed
            namespace = session.globs
        else:
            exec(code, namespace)


@pytest.mark.parametrize(
    "module", ["cyclex.designer", "cyclex.study.equivalence.members", "cyclex.study.fvs"]
)
def test_docstrings_run(module):
    failed, attempted = doctest.testmod(import_module(module))
    assert attempted > failed == 0


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    linked = {
        page: {page.parent / link for link in re.findall(r"\]\(([\w./-]+)[#)]", text_of(page))}
        for page in PAGES
    }
    assert [path for paths in linked.values() for path in paths if not path.exists()] == []
    assert set(PAGES[1:]) <= linked[PAGES[0]]


def test_links_to_sections_find_their_heading():
    broken = []
    for page in PAGES:
        for file, section in re.findall(r"\]\(([\w./-]*)#([\w-]+)\)", text_of(page)):
            headings = re.findall(r"^#+ (.*)", text_of(page.parent / (file or page.name)), re.M)
            anchors = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            broken += [f"{page.name}: {file}#{section}"] * (section not in anchors)
    assert broken == []


def test_the_spec_page_has_every_key():
    page = text_of(ROOT / "docs" / "spec.md")
    assert [key for key in Sweep.model_fields if f"`{key}`" not in page] == []
