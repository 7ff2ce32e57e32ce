"""Whether predictions and plans come true: on simulated systems, and on the light tunnel.

python -m benchmarks.predictions [--systems N] [--seed 5000] [--light-tunnel FOLDER]

The systems are those of `benchmarks.posterior`, and FOLDER is as for `benchmarks.real_data`.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from cyclex.study.numerics.arrays import Floats
from threadpoolctl import threadpool_limits

import cyclex
from benchmarks import timing
from benchmarks.posterior import MODES, SYSTEM, WEAK
from benchmarks.real_data import light_tunnel
from cyclex.advice import Advice

LINES: list[dict[str, Any]] = [{}, WEAK, WEAK | {"noise": "student-t5", "samples": 2000}]
_LEVEL = 2.0  # s.d. below the mean
_CLEAR_SLOPE = 3.5**2  # χ² at 1%, shared among 20 variables


def followed(lab: Any, ica: str) -> Iterator[tuple[Advice, list[Any]]]:
    """The advice and the experiments so far, before each step of a user who does as planned."""
    observed, done = lab.observe(), list[Any]()
    while True:
        yield (advice := cyclex.advise(observed, done, ica=ica)), done
        if not advice.plan:
            return
        names, values, samples = advice.plan[0]
        targets = [advice.variables.index(name) for name in names]
        data = lab.intervene(targets, values=values or None, samples=samples, repeat=len(done))
        done = [*done, (names, data)]


def covered(advice: Advice, lab: Any) -> Iterator[tuple[bool, float]]:
    """For each target and each other variable: whether the interval holds, and its width in s.d.
    Widths count only where the variable responds."""
    observed = lab.observe()
    spread, size = observed.std(axis=0), observed.shape[1]
    for target, name in enumerate(advice.variables):
        value, system = observed[:, target].mean() - _LEVEL * spread[target], np.eye(size)
        others = np.arange(size) != target
        system[others] -= lab.weights[others]
        truth = np.linalg.solve(system, value * ~others)  # every noise has a mean of 0
        _, low, high = advice.predict({name: value}).to_numpy().T
        inside, width = (low <= truth) & (truth <= high), (high - low) / spread
        width[np.abs(truth) < 1e-9] = np.nan
        yield from zip(inside[others], width[others], strict=True)


def simulated(seeds: range) -> None:
    timing.header(
        *("systems", "ica", "covered before", "median width", "covered after", "median width"),
        *("right graph", "samples", "plans that settled their target"),
    )
    for axes in LINES:
        for ica in MODES:
            before, after, right, spent, settled = (list[Any]() for _ in range(5))
            for seed in seeds:
                lab = cyclex.simulate(seed=seed, **SYSTEM | axes)
                steps = list(followed(lab, ica))
                (first, _), (last, done) = steps[0], steps[-1]
                before += covered(first, lab)
                after += covered(last, lab) if last.identified else ()
                right.append(last.identified and np.array_equal(_graph(last), lab.weights != 0))
                spent.append(sum(len(data) for _, data in done))
                targets = [names for names, _ in done]
                settled += [names not in targets[k + 1 :] for k, names in enumerate(targets)]
            timing.row(
                ", ".join(f"{axis} = {value}" for axis, value in axes.items()) or "as above",
                ica,
                *_coverage(before),
                *_coverage(after),
                *(f"{np.mean(right):.1%}", np.median(spent), f"{np.mean(settled):.1%}"),
            )


def _graph(advice: Advice) -> Floats:
    graph = pd.DataFrame(False, advice.variables, advice.variables)
    for source, target, _ in advice.edges:
        graph.loc[target, source] = True
    return graph.to_numpy()


def _coverage(intervals: list[tuple[bool, float]]) -> tuple[str, float]:
    inside, widths = np.array(intervals).T
    return f"{inside.mean():.1%}", float(np.nanmedian(widths))


def tunnel(folder: Path) -> None:
    """From the observations alone, with each target held at its mean in the experiment."""
    (case,) = light_tunnel(folder)
    observed, advice = case.observed, cyclex.advise(case.observed, stable=True)
    mean, spread = observed.mean(), observed.std()
    shifts = []
    for target, path in case.experiments:
        true = pd.read_csv(path)[observed.columns].mean()
        if target in observed:
            frame, slopes = advice.predict({target: true[target]}), observed.cov()[target]
            regression = slopes / slopes[target] * (true - mean)[target]
            is_clear = observed.corr()[target] ** 2 * len(observed) > _CLEAR_SLOPE
            found = {"true": true - mean, "cyclex": frame["mean"] - mean, "regression": regression}
            found["regression, significant slopes"] = regression * is_clear
            inside = (frame.low <= true) & (true <= frame.high)
            shifts.append(
                pd.DataFrame(found).div(spread, axis=0).assign(inside=inside).drop(target)
            )
    every = pd.concat(shifts).assign(**{"no change": 0.0})
    timing.header(f"light tunnel, {len(shifts)} experiments", "squared shifts explained", "covered")
    for method in ("cyclex", "regression", "regression, significant slopes", "no change"):
        explained = 1 - np.sum((every[method] - every.true) ** 2) / np.sum(every.true**2)
        timing.row(method, f"{explained:.1%}", f"{every.inside.mean():.0%}" * (method == "cyclex"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--systems", type=int, default=100)
    parser.add_argument("--seed", type=int, default=5000, help="of the first system")
    parser.add_argument("--light-tunnel", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):  # of far values
        if arguments.light_tunnel:
            tunnel(arguments.light_tunnel)
        if arguments.systems:
            simulated(range(arguments.seed, arguments.seed + arguments.systems))


if __name__ == "__main__":
    main()
