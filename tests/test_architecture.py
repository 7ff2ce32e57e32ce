import ast
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest
from cyclex.study.ica import MODES

ROOT = Path(__file__).parent.parent
BARRED = {
    "study": {"cyclex", "tasks", "analysis", "ray", "pandas", "matplotlib"},
    "tasks": {"analysis", "matplotlib"},
    "analysis": {"cyclex", "tasks", "study", "ray"},
}
SUBPACKAGES = [[package] for package in BARRED]
STEPS = [f"analysis/{step}" for step in ("summaries", "topics", "drawing", "publishing")]


@cache
def checked_nodes(path):
    """Only the kinds that are checked: a million others would slow the garbage collector."""
    nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    kinds = ast.Import | ast.ImportFrom | ast.Compare | ast.MatchValue
    return [n for n in nodes if isinstance(n, kinds) or getattr(n, "attr", "") == "_structure"]


def nodes_in(package):
    for path in sorted((ROOT / package).rglob("*.py")):
        name = path.relative_to(ROOT).as_posix()
        yield from ((name, node) for node in checked_nodes(path))


def imports_in(package):
    for _, node in nodes_in(package):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def source_nodes():
    return [found for package in ("cyclex", *BARRED) for found in nodes_in(package)]


def python(code, folder):
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)
    return done.stdout + done.stderr


@pytest.mark.parametrize("package", BARRED)
def test_imports_point_one_way(package):
    names = [name.split(".") for name in imports_in(package)]
    imported = {name[name[0] == "cyclex" and name[1:2] in SUBPACKAGES] for name in names}
    assert package in imported
    assert not imported & BARRED[package]


def test_within_study_only_the_world_knows_the_truth():
    knowing = {
        path.split("/")[1]
        for path, node in nodes_in("study")
        if isinstance(node, ast.Import | ast.ImportFrom) and "world" in ast.unparse(node)
    }
    assert knowing == {"world"}


@pytest.mark.parametrize("step", range(len(STEPS) - 1))
def test_a_step_of_the_analysis_imports_no_later_one(step):
    imported = {".".join(name.split(".")[1:3]) for name in imports_in(STEPS[step])}
    assert imported
    assert not imported & {later.replace("/", ".") for later in STEPS[step + 1 :]}


def test_only_its_own_file_opens_a_class():
    opening = {path for path, node in source_nodes() if getattr(node, "attr", "") == "_structure"}
    assert opening == {"study/equivalence/members.py"}


def test_no_file_tests_a_mode_by_its_name():
    names = MODES.keys() - {"nonlinear"}  # also a kind of mechanism
    tests = [
        f"{path}: {ast.unparse(node)}"
        for path, node in source_nodes()
        if isinstance(node, ast.Compare | ast.MatchValue)
        and any(isinstance(part, ast.Constant) and part.value in names for part in ast.walk(node))
    ]
    assert tests == []


def test_no_mode_imports_another_and_the_core_imports_none():
    for path, node in (
        found for part in ("ica", "inference", "guess") for found in nodes_in(f"study/{part}")
    ):
        if isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}." for alias in node.names]
            used = {
                mode
                for mode, home in MODES.items()
                for name in names
                if name.startswith(f"{home}.")
            }
            assert all(path.startswith(f"study/ica/{mode}") for mode in used), path


def test_a_designer_cannot_reach_the_truth():
    code = "import sys, cyclex.designer; print('cyclex.study.world' in sys.modules)"
    assert python(code, ROOT) == "False\n"


def test_the_command_line_starts_without_heavy_libraries():
    code = "import sys, cyclex.cli; print({'numpy', 'ray', 'pydantic'} & set(sys.modules))"
    assert python(code, ROOT) == "set()\n"


def test_the_api_works_beside_modules_with_the_names_of_our_packages(tmp_path):
    for name in BARRED:
        (tmp_path / f"{name}.py").write_text("MINE = True\n")
    mine, ours = "import study, tasks, analysis", "from cyclex import *"
    for first, second in ((mine, ours), (ours, mine)):
        code = f"{first}; {second}; print(study.MINE, tasks.MINE, analysis.MINE, run.__name__)"
        assert python(code, tmp_path) == "True True True run\n"
