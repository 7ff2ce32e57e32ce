"""How often the `calibrated` mode's claims hold, and what it says when its assumptions fail.

python -m benchmarks.claims [valid] [flaws] [size] [--against CHECKOUT] [--runs N] [--seed N]

With `--against`, another checkout of cyclex gets the same tables. Its shares follow in brackets.
"""

import argparse
import os
import pickle
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from cyclex.study.designer import Loop
from cyclex.study.ica.calibrated import MODE
from cyclex.study.ica.protocol import Experiment, Options
from cyclex.study.inference.estimate import LinearEstimate
from cyclex.study.inference.intervals import Intervals
from cyclex.study.numerics.arrays import Floats
from cyclex.study.policies import make_policy
from cyclex.study.world.lab import Lab
from threadpoolctl import threadpool_limits

import cyclex
from benchmarks.finite_sample import Line, print_table, share

STABLE: dict[str, Any] = {"density": "2/n", "radius": 0.9, "weights": "uniform(0.1, 0.9)"}
_OTHER_CHECKOUT = """
import pickle, sys, cyclex
while sys.stdin.buffer.peek():
    observed, experiments = pickle.load(sys.stdin.buffer)
    designer = cyclex.Designer(observed)
    while targets := designer.suggest():
        designer.tell(targets, experiments[targets[0]])
    weights = designer.weights() if designer.identified else None
    pickle.dump((weights, bool(designer.warnings)), sys.stdout.buffer)
    sys.stdout.buffer.flush()
"""


@dataclass(frozen=True)
class Run:
    right: bool = False
    false_edge: bool = False
    warned: bool = True  # or undecided
    broken: bool = False
    absent_below: float = np.nan


def judged(lab: Lab, weights: Floats | None, warned: bool, claims: Intervals | None = None) -> Run:
    if weights is None:
        return Run()
    truth, listed = lab.weights, weights != 0
    marks = np.array_equal(listed, truth != 0), bool((listed & (truth == 0)).any()), warned
    if claims is None:
        return Run(*marks)
    spreads = lab.observe().std(axis=0)
    too_large = np.abs(truth) * spreads / spreads[:, None] > claims.absent_below
    outside = (truth < claims.low) | (truth > claims.high)
    return Run(*marks, bool(np.where(listed, outside, too_large).any()), claims.absent_below)


def play(lab: Lab, verify: int = 0) -> Run:
    names = [f"x{variable}" for variable in range(len(lab.weights))]
    policy = make_policy("adaptive", "auto", 1000, "learnt", np.random.default_rng(0))
    loop = Loop(MODE.fit(lab.observe(), Options(0, names)), policy, names, verify=verify)
    while targets := loop.suggest():
        loop.learn(Experiment(targets, partial(lab.intervene, targets)))
    weights = loop.candidates.weights() if loop.identified else None
    assert isinstance(loop.fit.estimate, LinearEstimate)
    intervals = loop.fit.estimate.bounds.intervals(loop.candidates)
    return judged(lab, weights, bool(loop.warnings), intervals)


@dataclass(frozen=True)
class Bench:
    seeds: range
    other: subprocess.Popen[bytes] | None

    def valid(self) -> Iterator[Line]:
        noises = ("student-t5", "gamma", "log-normal", "mixed")
        for noise, samples in product(noises, (500, 1000, 2000)):
            runs = self._runs(noise=noise, samples=samples)
            bounds = [run.absent_below for run in runs[0]]
            yield {
                "noise": noise,
                "samples": f"{samples:,}",
                "broken, unwarned": _shares(runs[:1], lambda run: run.broken and not run.warned),
                "right, unwarned": _shares(runs, lambda run: run.right and not run.warned),
                "false edge": _shares(runs, lambda run: run.false_edge),
                "warned": _shares(runs, lambda run: run.warned),
                "median absent_below": f"{np.nanmedian(bounds):.2f}",
            }

    def flaws(self) -> Iterator[Line]:
        flaws: list[dict[str, Any]] = [{}, {"batch_shift": 0.1}]
        flaws += [{"measurement_noise": 0.2}, {"confounders": 1}]
        for flaw, noise in product(flaws, ("mixed", "laplace")):
            runs = self._runs(noise=noise, samples=2000, **flaw)
            checked = [
                play(lab, verify=10) for lab in self._labs(noise=noise, samples=2000, **flaw)
            ]
            yield {
                "flaw": ", ".join(f"{axis} = {value}" for axis, value in flaw.items()) or "none",
                "noise": noise,
                "right": _shares(runs, lambda run: run.right),
                "wrong, unwarned": _shares(runs, _wrong_unwarned),
                "the same, verify all": _shares([checked], _wrong_unwarned),
                "warned, verify all": _shares([checked], lambda run: run.warned),
            }

    def size(self) -> Iterator[Line]:
        """Whole trials: simulation, the fit, every experiment and the claims."""
        for nodes, noise in ((100, "mixed"), (300, "mixed"), (300, "student-t5")):
            started = time.process_time()
            run = play(cyclex.simulate(nodes, seed=self.seeds[0], noise=noise, **STABLE))
            yield {
                "variables": nodes,
                "noise": noise,
                "right": run.right,
                "warned": run.warned,
                "broken": run.broken,
                "CPU seconds": f"{time.process_time() - started:.0f}",
                "peak GiB": f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.1f}",
            }

    def _labs(self, **axes: Any) -> Iterator[Lab]:
        return (cyclex.simulate(10, seed=seed, **STABLE, **axes) for seed in self.seeds)

    def _runs(self, **axes: Any) -> list[list[Run]]:
        """This checkout's, and then the other's."""
        labs = list(self._labs(**axes))
        runs = [[play(lab) for lab in labs]]
        return [*runs, [self._other_run(lab) for lab in labs]] if self.other else runs

    def _other_run(self, lab: Lab) -> Run:
        assert self.other
        assert self.other.stdin
        assert self.other.stdout
        pickle.dump((lab.observe(), [lab.intervene(v) for v in range(10)]), self.other.stdin)
        self.other.stdin.flush()
        return judged(lab, *pickle.load(self.other.stdout))


def _wrong_unwarned(run: Run) -> bool:
    return not run.right and not run.warned


def _shares(checkouts: list[list[Run]], flag: Callable[[Run], bool]) -> str:
    own, *others = (share(list(map(flag, runs))) for runs in checkouts)
    return own + "".join(f" ({other})" for other in others)


def main() -> None:
    known = ["valid", "flaws", "size"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=known)
    parser.add_argument("--against", metavar="CHECKOUT", type=os.path.abspath)
    parser.add_argument("--runs", type=int, default=300)
    parser.add_argument("--seed", type=int, default=200_000)
    given = parser.parse_args()
    if unknown := set(given.parts) - set(known):
        parser.error(f"{', '.join(sorted(unknown))}: choose from {', '.join(known)}")
    with threadpool_limits(1), ExitStack() as stack:
        other = None
        if given.against:
            command, pipe = [sys.executable, "-c", _OTHER_CHECKOUT], subprocess.PIPE
            env = os.environ | {"PYTHONPATH": given.against}
            other = subprocess.Popen(command, stdin=pipe, stdout=pipe, cwd=given.against, env=env)
            stack.enter_context(other)
        bench = Bench(range(given.seed, given.seed + given.runs), other)
        for part in given.parts:
            print_table(list(getattr(bench, part)()))


if __name__ == "__main__":
    main()
