"""The CPU time of the best guess within `advise`, and its wrong edges, beside a release's.

python -m benchmarks.guess_speed [--release CHECKOUT] [--systems N]

Systems have 10 variables. A line adds up the first N of its seeds on which `advise` warns here.
"""

import argparse
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.timing import header, row
from cyclex.designer import Designer
from cyclex.simulation import simulate

FIRST_SEED = 62_000
STABLE = {"radius": 0.9, "weights": "uniform(0.3, 0.9)", "noise": "mixed", "density": "2/n"}
SETTINGS: dict[str, tuple[str, dict[str, Any]]] = {
    "llc, valid data, 20,000 rows": ("llc", {"density": 0.3}),
    "measurement noise, 5,000 rows": (
        "calibrated",
        STABLE | {"measurement_noise": 0.4, "samples": 5000},
    ),
    "a hidden cause, 5,000 rows": ("calibrated", STABLE | {"confounders": 1, "samples": 5000}),
}
# The first case runs twice, as a first call compiles.
TIMED = """
import pickle, sys, time
import cyclex.advice as advice

def timed(*arguments, best_guess=advice.best_guess):
    start = time.process_time()
    guess = best_guess(*arguments)
    seconds.append(time.process_time() - start)
    return guess

advice.best_guess, cases, results = timed, pickle.load(sys.stdin.buffer), []
for ica, observed, experiments, truth in [cases[0], *cases]:
    seconds, start = [], time.process_time()
    edges = {edge[:2] for edge in advice.advise(observed, experiments, ica=ica).best_guess}
    results.append((sum(seconds), time.process_time() - start, len(edges ^ truth)))
pickle.dump(results[1:], sys.stdout.buffer)
"""


def warned_cases(ica: str, axes: dict[str, Any]) -> Iterator[tuple[Any, ...]]:
    for seed in count(FIRST_SEED):
        lab = simulate(seed=seed, nodes=10, **axes)
        observed, done = lab.observe(), {}
        designer = Designer(observed, ica=ica)
        while targets := designer.suggest():
            done[targets] = lab.intervene(targets)
            designer.tell(targets, done[targets])
        if designer.warnings:
            yield ica, observed, done, {(f"x{j}", f"x{i}") for i, j in np.argwhere(lab.weights)}


def measured(checkout: Path, cases: list[tuple[Any, ...]]) -> Any:
    done = subprocess.run(
        [sys.executable, "-c", TIMED],
        input=pickle.dumps(cases),
        stdout=subprocess.PIPE,
        cwd=checkout,
        env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        check=True,
    )
    return np.reshape(pickle.loads(done.stdout), (len(SETTINGS), -1, 3)).sum(axis=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=Path, help="another checkout to compare with")
    parser.add_argument("--systems", type=int, default=3, help="for each setting")
    options = parser.parse_args()
    with threadpool_limits(1):
        each = [islice(warned_cases(*setting), options.systems) for setting in SETTINGS.values()]
        cases = [case for own in each for case in own]
    results = {"this": measured(Path(__file__).parents[1], cases)}
    results |= {"release": measured(options.release, cases)} if options.release else {}
    header("setting", "checkout", "guess, s", "all of advise, s", "wrong edges", "guess / this")
    for place, setting in enumerate(SETTINGS):
        for name, own in results.items():
            row(setting, name, *own[place], own[place, 0] / results["this"][place, 0])


if __name__ == "__main__":
    main()
