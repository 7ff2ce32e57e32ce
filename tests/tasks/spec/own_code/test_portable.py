import pickle
import shutil
import subprocess
import sys

import pytest
from cyclex.tasks.spec.own_code.loading import is_same_code, load_function

FILES = {
    "mine.py": """
import helper
from kit.parts import six
from pathlib import Path
HERE = Path(__file__).parent
def pick():
    import late
    data = (HERE / "data" / "a.txt").read_text(), Path(__file__).with_name("b.txt").read_text()
    return helper.answer(), six, late.answer, *data
""",
    "helper.py": "def answer():\n    return 3\n",
    "late.py": "from kit import deep\nanswer = deep.answer\n",
    "kit/__init__.py": "",
    "kit/parts.py": "from .deep import answer\nsix = answer + 1\n",
    "kit/deep.py": "answer = 5\n",
    "data/a.txt": "a",
    "b.txt": "b",
    "private.txt": "not named, so not sent",
}


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / "own" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "own" / name).write_text(text)
    yield tmp_path / "own"
    for module in ("helper", "late", "kit", "kit.parts", "kit.deep"):
        sys.modules.pop(module, None)


@pytest.mark.parametrize("on_the_path", [False, True])
def test_a_function_works_where_its_folder_is_not(folder, monkeypatch, on_the_path):
    if on_the_path:
        monkeypatch.syspath_prepend(folder)
    sent = pickle.dumps(load_function("mine:pick", folder).function)
    assert b"not named" not in sent
    shutil.rmtree(folder)
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer)())"
    done = subprocess.run([sys.executable, "-c", code], input=sent, capture_output=True)
    assert (done.stdout + done.stderr).decode() == "(3, 6, 5, 'a', 'b')\n"


@pytest.mark.parametrize("on_the_path", [False, True])
def test_a_fresh_copy_has_none_of_the_state_of_a_module_beside_it(folder, monkeypatch, on_the_path):
    if on_the_path:
        monkeypatch.syspath_prepend(folder)
    (folder / "helper.py").write_text("CALLS = []\n")
    (folder / "mine.py").write_text(
        "import helper\ndef count():\n    helper.CALLS.append(1)\n    return len(helper.CALLS)\n"
    )
    function = load_function("mine:count", folder).function
    first, second = function.fresh(), function.fresh()
    assert [first(), first(), second()] == [1, 2, 1]


def test_an_importable_module_that_cannot_be_copied_is_imported(folder, monkeypatch):
    monkeypatch.syspath_prepend(folder)
    with (folder / "helper.py").open("a") as file:
        file.write("import threading\nLOCK = threading.Lock()\n")
    assert pickle.loads(pickle.dumps(load_function("mine:pick", folder).function))()[0] == 3


def test_a_change_to_any_module_is_noticed_and_an_old_digest_still_matches(folder):
    before = load_function("mine:pick", folder).digest
    (folder / "private.txt").write_text("other")
    assert is_same_code(before, load_function("mine:pick", folder).digest)
    (folder / "kit" / "deep.py").write_text("answer = 50\n")
    after = load_function("mine:pick", folder).digest
    assert not is_same_code(before, after)
    assert is_same_code(before.partition("+")[0], after)
