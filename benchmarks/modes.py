"""The accuracy and CPU time of `fastica` and `calibrated` beside another checkout's.

python -m benchmarks.modes ../release [--trials 20] [--seed 5000]

Both get the same trials, and take turns as in `benchmarks.oracle`.
"""

import argparse
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.oracle import HERE, ask, worker
from benchmarks.timing import header, row

PAPER = {"nodes": list(range(4, 21, 2)), "weights": "uniform(0.6, 4)", "sampler": "greedy"}
STABLE = {"nodes": [9, 10, 11], "density": "2/n", "radius": 0.9, "weights": "uniform(0.1, 0.9)"}
LINES: dict[str, dict[str, Any]] = {
    "fastica, the paper's": PAPER | {"ica": "fastica"},
    "calibrated, the paper's": PAPER,
    "calibrated, 2,000 samples": PAPER | {"samples": 2000},
    "calibrated, 500 samples": PAPER | {"samples": 500},
    "calibrated, stable, mixed": STABLE | {"samples": 2000},
    "calibrated, stable, t(5)": STABLE | {"samples": 2000, "noise": "student-t5"},
    "calibrated, stable, log-normal": STABLE | {"samples": 2000, "noise": "log-normal"},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--trials", type=int, default=20, help="of each size")
    parser.add_argument("--seed", type=int, default=5000)
    options = parser.parse_args()
    header("setting", "side", "runs", "right graph", "wrong, unwarned", "warned", "CPU ms a run")
    with worker(options.checkout.resolve()) as theirs, worker(HERE.parent) as ours:
        sides = {"theirs": theirs, "ours": ours}
        for title, axes in LINES.items():
            sweep = {"name": "b", "trials": 1, "ica": "calibrated", "policy": "adaptive"} | axes
            spec = {"seed": options.seed, "sweep": [sweep]}
            for side in sides.values():
                ask(side, ("study", spec, options.trials))  # imports and compiled code
            found = pd.DataFrame(
                run | {"side": name, "ms": 1000 * seconds / len(runs)}
                for index in range(options.trials)
                for name, side in sides.items()
                for runs, seconds in [ask(side, ("study", spec, index))]
                for run in runs
            )
            for name, runs in found.groupby("side", sort=False):
                right, warned = runs.shd == 0, runs.message != ""
                shares = (f"{each.mean():.1%}" for each in (right, ~right & ~warned, warned))
                row(title, name, len(runs), *shares, runs.ms.mean())


if __name__ == "__main__":
    main()
