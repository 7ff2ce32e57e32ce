"""How an oracle trial with the sampler `auto` grows, at density 2/n. The FVS is left aside.

python -m benchmarks.growth
"""

import resource
import sys

import numpy as np
from cyclex.tasks.spec.grid import Cell, cells
from cyclex.tasks.trial import Run, Trial
from threadpoolctl import threadpool_limits

from benchmarks.timing import header, row, timed
from cyclex.specs import read_spec

_TRIALS = {100: 10, 500: 10, 1000: 5, 2000: 3, 5000: 1}


def play(cell: Cell, index: int) -> Run:
    return Trial(cell, index).run(cell.arms[0])


def main() -> None:
    sweep = {"name": "growth", "trials": 1, "nodes": list(_TRIALS), "density": "2/n"}
    grid = cells(read_spec({"sweep": [sweep | {"policy": "adaptive"}]}))
    play(grid[1], 99)  # loads the compiled code
    header("nodes", "trials", "correct", "interventions", "mean s", "slowest s", "peak MiB")
    for cell in grid:
        count = _TRIALS[cell.settings.nodes]
        rows, seconds = zip(*(timed(play, cell, index) for index in range(count)), strict=True)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        row(
            *(cell.settings.nodes, count, sum(outcome["correct"] for outcome in rows)),
            float(np.mean([outcome["interventions"] for outcome in rows])),
            *(float(np.mean(seconds)), max(seconds)),
            peak >> (20 if sys.platform == "darwin" else 10),
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
