"""The CPU time and memory of `joint`, beside those of another checkout, such as the last release.

python -m benchmarks.joint_speed CHECKOUT [fifty] [wide] [preset] [growth]

Each line runs in a fresh process on one thread, once its kernels are compiled. The systems are
those of `benchmarks.joint`. The wide one has 1.5 edges a variable, with weights from 0.3 to 0.9.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from importlib import import_module
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import numpy as np

import cyclex

ROOT = Path(__file__).resolve().parent.parent
SYSTEM = {"density": "2/n", "radius": 0.9, "weights": "uniform(0.1, 0.9)", "samples": 5000}
WIDE = {"density": "1.5/n", "weights": "uniform(0.3, 0.9)", "samples": 20_000}
NEW_SWEEPS = ("outliers",)  # of the preset, which a release may lack

# Each line has its label, its worker and that worker's arguments.
PARTS: dict[str, list[tuple[str, str, dict[str, Any]]]] = {
    "fifty": [
        ("50 variables", "designed", {"variables": 50, "systems": 3}),
        ("50, all set", "designed", {"variables": 50, "verify": "all"}),
        ("50, Gaussian noise", "designed", {"variables": 50, "noise": "gaussian"}),
    ],
    "wide": [("200 variables, 20,000 rows", "designed", {"variables": 200, **WIDE})],
    "preset": [("`robustness`, 5 trials a sweep", "preset", {"trials": 5})],
    "growth": [
        (f"{samples:,} rows, {count} experiments", "told", {"samples": samples, "count": count})
        for samples, count in ((5000, 6), (50_000, 6), (5000, 60))
    ],
}


def designed(seed: int, variables: int, systems: int = 1, verify: Any = 0, **axes: Any) -> Any:
    """The right graphs, of how many, and the designer's seconds."""
    right, seconds = 0, 0.0
    for lab in (cyclex.simulate(variables, seed=seed + k, **SYSTEM | axes) for k in range(systems)):
        observed = lab.observe()
        seconds -= time.process_time()
        designer = cyclex.Designer(observed, ica="joint", verify=verify)
        while targets := designer.suggest():
            seconds += time.process_time()
            data = lab.intervene(targets)
            seconds -= time.process_time()
            designer.tell(targets, data)
        right += _is_right(designer, lab)
        seconds += time.process_time()
    return right, systems, seconds


def told(seed: int, samples: int, count: int) -> Any:
    """For 20 variables: the experiments that are asked for, and then each variable in turn."""
    settings = SYSTEM | {"samples": samples}
    lab = cyclex.simulate(20, seed=seed, **settings)
    mixing, rng = np.eye(20) - lab.weights, np.random.default_rng(seed)
    observed, seconds = lab.observe(), -time.process_time()
    designer = cyclex.Designer(observed, ica="joint")
    for in_turn in islice(cycle(range(20)), count):
        (target,) = designer.suggest() or (in_turn,)
        seconds += time.process_time()
        noise, system = rng.permuted(mixing @ observed.T, axis=1), mixing.copy()
        noise[target], system[target] = rng.laplace(size=samples), np.eye(20)[target]
        data = np.linalg.solve(system, noise).T
        seconds -= time.process_time()
        designer.tell(target, data)
    return int(_is_right(designer, lab)), 1, seconds + time.process_time()


def preset(seed: int, trials: int) -> Any:
    """Every arm of the cells that the last release had, without Ray and the store."""
    from cyclex.specs import read_spec

    is_nested = (Path(cyclex.__file__).parent.parent / "study" / "inference").exists()
    tasks = "cyclex.tasks" if is_nested else "tasks"
    cells = import_module(f"{tasks}.spec.grid").cells(read_spec("robustness"))
    runs: list[dict[str, Any]] = []
    started = time.process_time()
    for cell in (cell for cell in cells if cell.sweep not in NEW_SWEEPS):
        for index in range(seed, seed + trials):
            trial = import_module(f"{tasks}.trial").Trial(cell, index)
            runs += map(getattr(trial, "run_once", None) or trial.play_once, cell.arms)
    return sum(run.get("shd") == 0 for run in runs), len(runs), time.process_time() - started


def _is_right(designer: Any, lab: Any) -> bool:
    _ = designer.warnings  # the checks are part of the work
    return designer.identified and np.array_equal(designer.weights() != 0, lab.weights != 0)


def work(worker: str, seed: int, arguments: dict[str, Any]) -> None:
    if worker == "preset":
        preset(0, 1)
    elif "systems" in arguments:
        designed(seed, **arguments)  # so short a run would show the loading of each kernel
    else:
        designed(0, 12, verify="all", noise=arguments.get("noise", "mixed"))
    try:
        right, runs, seconds = globals()[worker](seed, **arguments)
    except ValueError:
        right, runs, seconds = 0, 0, np.nan
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(json.dumps([f"{right} of {runs}" if runs else "refused", seconds, memory]))


def measured(checkout: Path, *job: Any) -> list[Any]:
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    environment = os.environ | threads | {"PYTHONPATH": str(checkout.resolve())}
    command = [sys.executable, "-P", __file__, "--work", json.dumps(job)]
    output = subprocess.check_output(command, env=environment, cwd=tempfile.gettempdir())
    return json.loads(output)


def main() -> None:
    from benchmarks import timing

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--seed", type=int, default=2000, help="of the first system")
    arguments = parser.parse_args()
    timing.header("", "right", "s", "GiB", "there: right", "s", "GiB", "speed-up")
    for label, worker, settings in (line for part in arguments.parts for line in PARTS[part]):
        job = worker, arguments.seed, settings
        here, there = measured(ROOT, *job), measured(arguments.checkout, *job)
        timing.row(label, *here, *there, there[1] / here[1])


if __name__ == "__main__":
    work(*json.loads(sys.argv[2])) if sys.argv[1:2] == ["--work"] else main()
