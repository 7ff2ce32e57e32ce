"""Right graphs, error and CPU time of the `joint` mode beside `calibrated` and `llc`.

python -m benchmarks.joint [accuracy] [violations] [noise] [--systems N] [--seed 1000]

The systems are stable, with two edges for each variable and weights from 0.1 to 0.9. Each data set
has 5,000 samples. The part on measurement noise has weights from 0.3 to 0.9.
"""

import argparse
import time
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

import cyclex
from benchmarks import timing

SYSTEM = {"density": "2/n", "radius": 0.9, "weights": "uniform(0.1, 0.9)", "samples": 5000}
GAUSSIAN, HIDDEN = {"noise": "gaussian"}, {"confounders": 1}
CALIBRATED, JOINT, VERIFIED, LLC = ("calibrated", 0), ("joint", 0), ("joint", "all"), ("llc", 0)

# Each line has the variables, the lab's other axes, and modes with their `verify`.
PARTS: dict[str, list[tuple[int, dict[str, Any], list[tuple[str, Any]]]]] = {
    "accuracy": [
        (10, {}, [CALIBRATED, JOINT, VERIFIED, LLC]),
        (10, GAUSSIAN, [CALIBRATED, JOINT, LLC]),
        (10, HIDDEN, [CALIBRATED, JOINT, VERIFIED, LLC]),
    ],
    "violations": [
        (10, axes, [JOINT])
        for axes in (
            {"outliers": 0.01},
            {"off_target": 0.3},
            {"batch_shift": 0.5},
            {"experiment_samples": 50},
            {"experiment_samples": 3},
            {"intervention": "soft"},
            {"noise": "student-t5", "samples": 1000},
            {"weights": "uniform(0.5, 4)", "radius": None},
        )
    ],
    "noise": [
        (10, {"weights": "uniform(0.3, 0.9)", "measurement_noise": size}, modes)
        for size, modes in (
            (0, [JOINT, VERIFIED]),
            (0.2, [JOINT, VERIFIED, LLC]),
            (0.5, [VERIFIED]),
        )
    ],
}
SYSTEMS = {"accuracy": 100, "violations": 50, "noise": 60}


class Outcome(NamedTuple):
    right: bool
    wrong_in_silence: bool
    claims_noise: bool  # of measurement
    experiments: int
    error: float
    seconds: float  # of the designer, without the lab


def play(variables: int, seed: int, axes: dict[str, Any], ica: str, verify: Any) -> Outcome:
    settings = {axis: value for axis, value in (SYSTEM | axes).items() if value is not None}
    lab = cyclex.simulate(variables, seed=seed, **settings)
    observed, kind = lab.observe(), axes.get("intervention", "perfect")
    made: list[tuple[int, ...]] = []
    started = time.process_time()
    designer = cyclex.Designer(observed, ica=ica, verify=verify, intervention=kind)
    while targets := designer.suggest():
        paused = time.process_time()
        data = lab.intervene(targets, repeat=made.count(targets))
        made.append(targets)
        started += time.process_time() - paused
        designer.tell(targets, data)
    silent = not (warnings := designer.warnings)
    noisy = any("measured with noise" in warning for warning in warnings)
    seconds = time.process_time() - started
    if not designer.identified:
        return Outcome(False, False, noisy, len(made), np.inf, seconds)
    right = np.array_equal(designer.weights() != 0, lab.weights != 0)
    error = np.linalg.norm(designer.weights() - lab.weights) / np.linalg.norm(lab.weights)
    return Outcome(right, silent and not right, noisy, len(made), float(error), seconds)


def measure(part: str, seeds: range) -> None:
    counts = (f"right of {len(seeds)}", "wrong, unwarned", "noise claimed")
    timing.header(part, "ica", "verify", *counts, "experiments", "median error", "s", "most s")
    for variables, axes, modes in PARTS[part]:
        label = ", ".join([f"{variables} variables", *(f"{k} = {v}" for k, v in axes.items())])
        for mode in modes:
            outcomes = np.array([play(variables, seed, axes, *mode) for seed in seeds])
            right, silent, noisy, made, errors, seconds = outcomes.T
            figures = (made.mean(), np.median(errors), seconds.mean(), seconds.max())
            timing.row(
                label, *mode, *(int(each.sum()) for each in (right, silent, noisy)), *figures
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--systems", type=int, help=f"default: {SYSTEMS}")
    parser.add_argument("--seed", type=int, default=1000, help="of the first system")
    arguments = parser.parse_args()
    with threadpool_limits(1):
        play(4, 0, {}, *JOINT)  # compiles the kernels
        for part in arguments.parts:
            count = arguments.systems or SYSTEMS[part]
            measure(part, range(arguments.seed, arguments.seed + count))


if __name__ == "__main__":
    main()
