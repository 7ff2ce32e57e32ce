"""The tutorial, block by block, in an empty folder.

Its first command runs as a user's does, on Ray. The others run in this process, which is quicker.
"""

import os
import subprocess
import sys
from pathlib import Path

import cyclex
from tests.test_docs import BLOCK, DOCS, commands_in, do_without_ray, printed_by, text_of


def printed_by_a_new_process(arguments):
    words = [sys.executable, "-m", "cyclex", *arguments]
    root = str(Path(cyclex.__file__).parents[1])
    done = subprocess.run(
        words, capture_output=True, text=True, env=os.environ | {"PYTHONPATH": root}
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_it_runs_and_says_what_happens(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    do_without_ray(monkeypatch)
    printed = []
    for language, file, text in BLOCK.findall(text_of(DOCS / "tutorial.md")):
        if language == "sh":
            for words, _ in commands_in(text):
                printed.append(printed_by(words) if printed else printed_by_a_new_process(words))
        elif language == "diff":
            old, new = (line[1:] for line in text.splitlines())
            assert old in Path(file).read_text()
            Path(file).write_text(Path(file).read_text().replace(old, new))
        elif language == "text":
            assert printed[-1].startswith(text)
        elif file:
            Path(file).write_text(text)
        else:
            exec(text, {})

    for name in ("runs/mine/report/index.html", "right.csv", "error.png", "mine.png", "graph.png"):
        assert Path(name).stat().st_size
    runs = cyclex.load("runs/mine")
    assert len(runs) == 90
    assert "error" not in set(runs.status)
    right = (runs.shd == 0).groupby([runs.ica, runs.samples]).mean()
    assert right["fastica"].max() < 0.5 < right["calibrated", 8000]
    assert right["calibrated", 500] < right["calibrated", 8000]
    assert "Warning" not in printed[-1]
