"""The paper's oracle sweeps and its greedy sampler beside another checkout, in CPU seconds.

git worktree add ../release 7f61616
python -m benchmarks.oracle ../release [--trials 20]

The two take turns, cell by cell, so a busy machine slows both alike. Compiling is left out.
"""

import argparse
import math
import os
import pickle
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cyclex.tasks.spec.grid import cells

from benchmarks.timing import header, row
from cyclex.specs import read_spec

HERE = Path(__file__).resolve().parent
Job = tuple[Any, ...]
Result = dict[str, Any]
Worker = subprocess.Popen[bytes]


def worker(checkout: Path) -> Worker:
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    return subprocess.Popen(
        [sys.executable, "-P", HERE / "oracle_worker.py"],
        env=os.environ | one_thread | {"PYTHONPATH": str(checkout)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    )


def ask(side: Worker, job: Job) -> tuple[list[Result], float]:
    assert side.stdin
    assert side.stdout
    pickle.dump(job, side.stdin)
    side.stdin.flush()
    results, seconds = pickle.load(side.stdout)
    return results, seconds


def agree(theirs: Result, ours: Result) -> bool:
    """In all that they both give, but for the time and the version."""
    return all(
        math.isclose(value, ours[key], rel_tol=0, abs_tol=1e-12)
        if key == "relative_error" and None not in (value, ours[key])
        else value == ours[key]
        for key, value in theirs.items()
        if key not in ("seconds", "version")
    )


def compare(title: str, sides: Sequence[Worker], jobs: list[Job]) -> None:
    old_seconds = new_seconds = 0.0
    equal: list[bool] = []
    for side in sides:
        for job in jobs[::-8]:
            ask(side, job)
    for job in jobs:
        (old, old_time), (new, new_time) = (ask(side, job) for side in sides)
        old_seconds, new_seconds = old_seconds + old_time, new_seconds + new_time
        equal += (agree(*pair) for pair in zip(old, new, strict=True))
    row(title, f"{sum(equal)} of {len(equal)}", old_seconds, new_seconds, old_seconds / new_seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--trials", type=int, default=20, help="of each size")
    options = parser.parse_args()
    sweeps: dict[str, list[Job]] = {}
    for cell in cells(read_spec("paper")):
        if cell.settings.ica == "oracle":
            job = "trials", cell.sweep, cell.settings.nodes, range(options.trials)
            sweeps.setdefault(cell.sweep, []).append(job)
    with worker(options.checkout.resolve()) as theirs, worker(HERE.parent) as ours:
        header("work", "equal results", "theirs, CPU s", "ours, CPU s", "speed-up")
        for sweep, jobs in sweeps.items():
            compare(sweep, (theirs, ours), jobs)
        for nodes in (15, 30, 60, 150):
            jobs = [("greedy", nodes, seed) for seed in range(options.trials)]
            compare(f"greedy marginals, {nodes} variables", (theirs, ours), jobs)


if __name__ == "__main__":
    main()
