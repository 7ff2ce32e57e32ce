"""The first command with an empty Numba cache, and the same again, beside another checkout.

git worktree add ../release 7f61616
python -m benchmarks.first_start ../release [--commands advise study quick]

`advise` reads 2,000 samples of 5 variables. `study` is the tutorial's, and `quick` the preset.
CPU seconds include Ray's processes. Only they mean much on a busy machine.
"""

import argparse
import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import psutil

from benchmarks.timing import header, row
from cyclex import simulate

HERE = Path(__file__).resolve().parents[1]
STUDY = """
[[sweep]]
name = "mine"
trials = 10
nodes = 6
density = 0.3
weights = "uniform(0.2, 0.9)"
radius = 0.9
policy = "adaptive"
ica = ["fastica", "calibrated"]
samples = 2000
"""
COMMANDS = {
    "advise": ["advise", "../observed.csv"],
    "study": ["run", "../mine.toml"],
    "quick": ["run", "quick"],
}
_POLL_SECONDS = 0.25


def measure(checkout: Path, arguments: list[str], cache: Path) -> tuple[float, float, bool]:
    """Seconds by the clock and by the processors, and whether it spoke of compiling."""
    folder = Path(tempfile.mkdtemp(dir=cache.parent))
    environment = os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": str(cache)}
    began, used = time.perf_counter(), {}
    with (folder / "said").open("w") as said:
        command = psutil.Popen(
            [sys.executable, "-m", "cyclex", *arguments],
            cwd=folder,
            env=environment,
            stdout=subprocess.DEVNULL,
            stderr=said,
        )
        ended = False
        while not ended:  # one that has ended keeps its times until it is waited for
            ended = command.status() == psutil.STATUS_ZOMBIE
            for process in (command, *command.children(recursive=True)):
                with contextlib.suppress(psutil.NoSuchProcess):
                    used[process.pid] = sum(process.cpu_times()[:2])
            time.sleep(0 if ended else _POLL_SECONDS)
    text = (folder / "said").read_text()
    if command.wait():
        raise SystemExit(text)
    return time.perf_counter() - began, sum(used.values()), "compil" in text.lower()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--commands", nargs="+", choices=COMMANDS, default=list(COMMANDS))
    options = parser.parse_args()
    header(
        *("command", "theirs, s", "ours, s", "share", "theirs, CPU s", "ours, CPU s", "share"),
        "ours speaks of compiling",
    )
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        (scratch / "mine.toml").write_text(STUDY)
        lab = simulate(5, density=0.35, weights="uniform(0.3, 0.9)", radius=0.9, samples=2000)
        pd.DataFrame(lab.observe(), columns=list("abcde")).to_csv(
            scratch / "observed.csv", index=False
        )
        for command in options.commands:
            for turn in ("first", "again"):
                (old, old_cpu, _), (new, new_cpu, said) = (
                    measure(checkout, COMMANDS[command], scratch / f"{command}-{side}")
                    for side, checkout in enumerate((options.checkout.resolve(), HERE))
                )
                times = old, new, new / old, old_cpu, new_cpu, new_cpu / old_cpu
                row(f"{command}, {turn}", *times, "yes" if said else "no")


if __name__ == "__main__":
    main()
