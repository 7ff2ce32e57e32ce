"""The examples in the manual and in docstrings run, and its links lead somewhere."""

import contextlib
import doctest
import re
import shlex
import tomllib
from importlib import import_module
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest
import typer
from cyclex.tasks.runner import connection, dispatch
from cyclex.tasks.runner.messages import Finished
from cyclex.tasks.runner.packing import pack_runs
from cyclex.tasks.spec.figures import Figure, Tabulation
from cyclex.tasks.spec.sweeps import Sweep
from cyclex.tasks.store.columns import SCHEMA
from cyclex.tasks.trial import run_trial
from typer.testing import CliRunner

import cyclex
from cyclex.cli import app
from cyclex.specs import read_spec

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(?:# (\w[\w-]*\.\w+)\n)?(.*?)^```", re.MULTILINE | re.DOTALL)
COMMANDS = typer.main.get_command(app).commands

# test_tutorial.py and tasks/runner/test_cluster.py run the first two. The commands of the
# third need a cluster, so they are only parsed.
NOT_RUN_HERE = ("tutorial", "own-methods", "clusters")


def text_of(page):
    return page.read_text(encoding="utf-8")


def commands_in(block):
    """Each `cyclex` command's arguments, with the lines that the block shows it to print."""
    found, shown = [], []
    for line in block.replace("\\\n", "").splitlines():
        if match := re.match(r"(?:\$ )?\s*cyclex (.*?)(?: &&)?$", line):
            found.append((shlex.split(match[1], comments=True), shown := []))
        else:
            shown.append(line)
    return found


class InProcess:
    """Stands in for Ray's dispatcher, which takes longer to start than these studies to run."""

    cores = 1

    def __init__(self, backlog, *_):
        self.backlog = backlog

    def __iter__(self):
        while self.backlog:
            work = list(batch := self.backlog.take(tasks=1))
            runs = [run for span, index in work for run in run_trial(span.cell, index, span.arms)]
            packed = pack_runs(pa.Table.from_pylist(runs, SCHEMA))
            yield self.backlog.settle(batch, Finished(len(work), 1.0, packed))


def do_without_ray(monkeypatch):
    monkeypatch.setattr(connection, "ray_session", lambda *_: contextlib.nullcontext())
    monkeypatch.setattr(dispatch, "Dispatcher", InProcess)


def printed_by(words):
    done = CliRunner().invoke(app, words, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def write_the_tutorial_s_spec():
    _, file, spec = BLOCK.findall(text_of(DOCS / "tutorial.md"))[0]
    Path(file).write_text(spec)


def write_a_lab_s_files():
    lab = cyclex.simulate(3, density=0.4, noise="laplace", samples=500)
    parts = [lab.observe(), lab.intervene(1), lab.intervene(2)]
    table = pd.concat(pd.DataFrame(part, columns=["raf", "mek", "erk"]) for part in parts)
    for file, column, values in (
        ("plate.csv", "treatment", ["DMSO", "mek", "erk"]),
        ("screen.csv", "INT", [0, 2, 3]),
    ):
        table.assign(**{column: pd.Series(values).repeat(500).tolist()}).to_csv(file, index=False)
    Path("net.tsv").write_text("Gene\tTF\tscore\na\tb\t0\nb\ta\t1\n")


def write_a_stand_in_for_the_light_tunnel():
    names = re.search(r"--columns (\S+)", text_of(DOCS / "real-data.md"))[1].split(",")
    lab = cyclex.simulate(len(names), radius=0.9, noise="uniform", samples=2000)
    pd.DataFrame(lab.observe(), columns=names).to_csv("uniform_reference.csv", index=False)


INPUTS = {
    "studies": write_the_tutorial_s_spec,
    "files": write_a_lab_s_files,
    "real-data": write_a_stand_in_for_the_light_tunnel,
}


def follow(page):
    """Do what the page says in the working folder, and return what its commands printed."""
    namespace, printed = {}, []
    for language, file, code in BLOCK.findall(text_of(page)):
        if file:
            Path(file).write_text(code, encoding="utf-8")
        elif language == "toml":
            assert read_spec(tomllib.loads(code)).sweeps
        elif code.startswith(">>>"):
            session = doctest.DocTestParser().get_doctest(code, namespace, page.name, None, 0)
            assert not doctest.DocTestRunner().run(session, clear_globs=False).failed
            namespace = session.globs
        elif language == "python":
            exec(code, namespace)
        elif language in ("sh", "console"):
            for words, shown in commands_in(code):
                printed.append(printed_by(words))
                pieces = [piece for line in shown for piece in line.split("…")]
                assert [piece for piece in pieces if piece not in printed[-1]] == []
        else:
            assert language in ("text", "latex", "math"), f"no test runs {language}"
    return printed


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    do_without_ray(monkeypatch)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES[1:] if BLOCK.search(text_of(page)) and page.stem not in NOT_RUN_HERE],
    ids=lambda page: page.name,
)
def test_examples_run(page, empty_folder):
    INPUTS.get(page.stem, lambda: None)()
    follow(page)
    for file in re.findall(r"\\(?:input|includegraphics)\{(.*?)\}", text_of(page)):
        assert Path(file).exists()


def test_the_readme_leads_to_a_comparison_and_to_a_plan(empty_folder):
    *_, table, plan, answer = follow(PAGES[0])
    assert set(cyclex.load("runs/compare").status) == {"identified"}
    assert Path("compare.pdf").exists()
    assert "Holm" in table
    assert "Hold a at" in plan
    assert answer.startswith("Identified")


def test_commands_for_a_cluster_parse():
    blocks = BLOCK.findall(text_of(DOCS / "clusters.md"))
    commands = [words for *_, block in blocks for words, _ in commands_in(block)]
    assert commands
    for name, *arguments in commands:
        COMMANDS[name].make_context(name, arguments)


@pytest.mark.parametrize(
    "module", ["cyclex.designer", "cyclex.study.equivalence.members", "cyclex.study.fvs"]
)
def test_docstrings_run(module):
    failed, attempted = doctest.testmod(import_module(module))
    assert attempted > failed == 0


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    link = re.compile(r"(?:\]\(|src=\")([\w./-]+)[#)\"]")
    linked = {page: {page.parent / to for to in link.findall(text_of(page))} for page in PAGES}
    assert [path for paths in linked.values() for path in paths if not path.exists()] == []
    assert set(PAGES[1:]) <= linked[PAGES[0]]


def test_links_to_sections_find_their_heading():
    broken = []
    for page in PAGES:
        for file, section in re.findall(r"\]\(([\w./-]*)#([\w-]+)\)", text_of(page)):
            prose = BLOCK.sub("", text_of(page.parent / (file or page.name)))
            headings = re.findall(r"^#+ (.*)", prose, re.M)
            anchors = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            broken += [f"{page.name}: {file}#{section}"] * (section not in anchors)
    assert broken == []


def test_the_spec_page_has_every_key():
    page = text_of(DOCS / "spec.md")
    keys = [*Sweep.model_fields, *Figure.model_fields, *Tabulation.model_fields]
    assert [key for key in keys if f"`{key}`" not in page] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_the_commands_page_has_a_command_s_flags_and_no_others(name):
    section = text_of(DOCS / "commands.md").split(f"\n## {name}\n")[1].split("\n## ")[0]
    words = {word for each in COMMANDS[name].params for word in (*each.opts, *each.secondary_opts)}
    assert set(re.findall(r"--\w[\w-]*", section)) == {word for word in words if word[0] == "-"}


def test_every_public_name_and_preset_is_in_the_manual():
    api, studies = text_of(DOCS / "api.md"), text_of(DOCS / "studies.md")
    assert [name for name in cyclex.__all__ if f"`{name}`" not in api] == []
    presets = [path.stem for path in (ROOT / "tasks" / "spec" / "presets").glob("*.toml")]
    assert presets
    assert [name for name in presets if f"`{name}`" not in studies] == []
