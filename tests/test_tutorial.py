"""The tutorial, block by block, in an empty folder and with the installed command."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import cyclex

TUTORIAL = Path(__file__).parents[1] / "docs" / "tutorial.md"
BLOCK = re.compile(r"^```(\w+)\n(?:# ([\w.]+)\n)?(.*?)^```", re.MULTILINE | re.DOTALL)


def command(line):
    words = [sys.executable, "-m", *shlex.split(line)]
    root = str(Path(cyclex.__file__).parents[1])
    done = subprocess.run(
        words, capture_output=True, text=True, env=os.environ | {"PYTHONPATH": root}
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_it_runs_and_says_what_happens(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    printed = []
    for language, file, text in BLOCK.findall(TUTORIAL.read_text(encoding="utf-8")):
        if language == "sh":
            printed += map(command, text.splitlines())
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
