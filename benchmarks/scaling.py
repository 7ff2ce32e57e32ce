"""One worker and two, beside a plain loop over the same trials.

python -m benchmarks.scaling [TRIALS_PER_SIZE]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.watched import cyclex
from tasks.runner.supervisor import ONE_THREAD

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
from tasks.grid import cells
from tasks.trial import run_trial
for cell in cells(read_spec(sys.argv[1])):
    for index in range(cell.trials):
        run_trial(cell, index, cell.arms)
"""


def plain_loop(spec: Path) -> float:
    began = time.perf_counter()
    command = [sys.executable, "-c", PLAIN_LOOP, str(spec)]
    subprocess.run(command, check=True, env={**os.environ, **ONE_THREAD})
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trials", type=int, nargs="?", default=2000)
    trials = parser.parse_args().trials
    with tempfile.TemporaryDirectory() as scratch:
        spec = Path(scratch, "scaling.toml")
        spec.write_text(SPEC.format(trials=3))
        plain_loop(spec)  # fills Numba's cache
        spec.write_text(SPEC.format(trials=trials))
        loop = plain_loop(spec)
        one, two = (
            cyclex("run", spec, "--out", Path(scratch, n), "--workers", n, "--no-report").seconds
            for n in ("1", "2")
        )
    print("| runner | time, start to exit | |\n|---|---:|---|")
    print(f"| plain loop, storing nothing | {loop:.0f} s | |")
    print(f"| Ray, 1 worker | {one:.0f} s | {one / loop - 1:+.1%} on the loop |")
    print(f"| Ray, 2 workers | {two:.0f} s | {one / two:.2f}× as fast as 1 |")


if __name__ == "__main__":
    main()
