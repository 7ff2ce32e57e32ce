"""One worker and two, beside plain loops over the same trials.

Two loops side by side show what the machine's second core is worth. A shared machine's speed
drifts, so all four are timed in turn, in several rounds.

python -m benchmarks.scaling [TRIALS_PER_SIZE] [ROUNDS]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from cyclex.tasks.runner.supervisor import ONE_THREAD

from benchmarks.timing import header, row
from benchmarks.watched import cyclex

SPEC = """
[[sweep]]
name = "scaling"
trials = {trials}
nodes = {{ from = 10, to = 30 }}
density = "sparse"
policy = ["adaptive", "random", "max-degree"]
"""
PLAIN_LOOP = """
import sys
from cyclex.specs import read_spec
from cyclex.tasks.spec.grid import cells
from cyclex.tasks.trial import run_trial
for cell in cells(read_spec(sys.argv[1])):
    for index in range(int(sys.argv[3]), cell.trials, int(sys.argv[2])):
        run_trial(cell, index, cell.arms)
"""


def plain_loops(spec: Path, count: int) -> float:
    """Share the trials among `count` processes that never talk."""
    began = time.perf_counter()
    command = [sys.executable, "-c", PLAIN_LOOP, str(spec), str(count)]
    loops = [
        subprocess.Popen([*command, str(first)], env={**os.environ, **ONE_THREAD})
        for first in range(count)
    ]
    if any(loop.wait() for loop in loops):
        raise SystemExit("a plain loop failed")
    return time.perf_counter() - began


def on_ray(spec: Path, workers: int) -> float:
    with tempfile.TemporaryDirectory() as out:
        return cyclex("run", spec, "--out", out, "--workers", str(workers), "--no-report").seconds


def show(title: str, loop: float, one: float, loops: float, two: float) -> None:
    row(title, loop, one, f"{one / loop - 1:+.1%}", loops, two, loop / loops, one / two)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trials", type=int, nargs="?", default=6000)
    parser.add_argument("rounds", type=int, nargs="?", default=3)
    options = parser.parse_args()
    header(
        *("round", "1 loop, s", "1 worker, s", "Ray adds", "2 loops, s", "2 workers, s"),
        *("speed-up of loops", "of workers"),
    )
    rounds = []
    with tempfile.TemporaryDirectory() as scratch:
        spec = Path(scratch, "scaling.toml")
        spec.write_text(SPEC.format(trials=3))
        plain_loops(spec, 1)  # fills Numba's cache
        spec.write_text(SPEC.format(trials=options.trials))
        for number in range(1, options.rounds + 1):
            rounds.append([run(spec, cores) for cores in (1, 2) for run in (plain_loops, on_ray)])
            show(str(number), *rounds[-1])
    show("median times", *map(median, zip(*rounds, strict=True)))


if __name__ == "__main__":
    main()
