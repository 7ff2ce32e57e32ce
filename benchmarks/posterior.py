"""Experiments of a few samples, wild values, and whether stated probabilities come true.

python -m benchmarks.posterior [samples] [outliers] [members] [edges] [--systems N] [--seed 5000]

The systems are stable, with 10 variables, 1.5 edges for each, weights from 0.3 to 0.9, mixed noise
and 5,000 observations, unless a line says otherwise.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from cyclex.study.numerics.arrays import Floats
from cyclex.study.world.scoring import probability_bands, score
from threadpoolctl import threadpool_limits

import cyclex
from benchmarks import timing

SYSTEM: dict[str, Any] = {
    "nodes": 10,
    "density": "1.5/n",
    "radius": 0.9,
    "weights": "uniform(0.3, 0.9)",
    "samples": 5000,
}
ONE, THREE = {"experiment_samples": 1, "level": -2}, {"experiment_samples": 3}
MODES = ("calibrated", "joint")
SAMPLES: list[dict[str, Any]] = [
    ONE,
    ONE | {"nodes": 25, "samples": 10_000},
    ONE | {"noise": "student-t5"},
    ONE | {"level": 0},
    ONE | {"intervention": "shift"},
    THREE,
    THREE | {"batch_shift": 0.1},
    {"batch_shift": 0.1},
    {},
]
OUTLIERS: list[dict[str, Any]] = [
    {},
    {"noise": "student-t"},
    {"noise": "log-normal"},
    {"outliers": 0.001},
    {"outliers": 0.01},
    {"outliers": 0.01, "noise": "student-t"},
    {"outliers": 0.01, "level": -2},
    {"outliers": 0.01, "radius": None, "weights": "uniform(0.5, 4)"},
    {"wild_cells": 0.001},
    {"wild_cells": 0.01},
    {"wild_cells": 0.1},  # of the rows, so 1% of the cells
]
WEAK: dict[str, Any] = {"weights": "uniform(0.1, 0.9)"}
EDGES: list[dict[str, Any]] = [WEAK, WEAK | {"noise": "student-t5", "samples": 2000}]
# Members are equally likely beforehand. Among stable systems that is too modest, and the last line
# has weights on both sides of 1, which favour no member.
UNSTABLE = {"radius": None, "weights": "uniform(0.5, 2)"}
MEMBERS: list[dict[str, Any]] = [
    ONE,
    {"experiment_samples": 1},
    {"experiment_samples": 1} | UNSTABLE,
]
_BANDS = (0, 0.5, 0.7, 0.9, 0.99, 1.01)


class Outcome(NamedTuple):
    right: bool
    wrong_unwarned: bool
    warned: bool
    samples: int  # in all experiments
    step_seconds: float  # the longest, to take in an experiment and choose the next


def steps(seed: int, axes: dict[str, Any], ica: str) -> Iterator[tuple[Any, Any, int, float]]:
    """The lab, the designer, the samples spent and the time taken, after each experiment."""
    settings = {axis: value for axis, value in (SYSTEM | axes).items() if value is not None}
    spoilt = _wild_cells(settings.pop("wild_cells", 0.0), np.random.default_rng(seed))
    lab, made, spent = cyclex.simulate(seed=seed, **settings), list[Any](), 0
    kind = axes.get("intervention", "perfect")
    designer = cyclex.Designer(spoilt(lab.observe()), ica=ica, intervention=kind)
    targets = designer.suggest()
    yield lab, designer, 0, 0.0
    while targets:
        data = spoilt(lab.intervene(targets, repeat=made.count(targets)))
        started, made, spent = time.process_time(), [*made, targets], spent + len(data)
        designer.tell(targets, data)
        targets = designer.suggest()
        yield lab, designer, spent, time.process_time() - started


def play(seed: int, axes: dict[str, Any], ica: str) -> Outcome:
    history = list(steps(seed, axes, ica))
    lab, designer, spent, _ = history[-1]
    right = designer.identified and score(designer.weights(), lab.weights).shd == 0
    # Setting wild rows aside is no warning that the graph may be wrong.
    warned = any(found.kind.casts_doubt for found in designer._loop.diagnostics)
    unwarned = designer.identified and not right and not warned
    return Outcome(right, unwarned, warned, spent, max(step[3] for step in history))


def accuracy(title: str, lines: list[dict[str, Any]], seeds: range) -> None:
    counts = (f"right of {len(seeds)}", "wrong, unwarned", "warned")
    timing.header(title, "ica", *counts, "samples", "longest step, s")
    for axes in lines:
        for ica in MODES:
            *counted, spent, seconds = np.array([play(seed, axes, ica) for seed in seeds]).T
            totals = (int(each.sum()) for each in counted)
            timing.row(_label(axes), ica, *totals, spent.mean(), seconds.max())


def members(seeds: range) -> None:
    """Every step of runs whose single samples say little, so that most bands are filled."""
    timing.header("members", "ica", "stated", "steps", "mean stated", "right")
    for axes in MEMBERS:
        for ica in MODES:
            found = []
            for seed in seeds:
                for lab, designer, spent, _ in steps(seed, axes, ica):
                    if spent and designer.probability is not None:
                        weights = designer.candidates.weights(designer._loop.likeliest(seed))
                        found.append((designer.probability, score(weights, lab.weights).correct))
            stated, right = np.array(found).T
            for band in np.unique(bands := np.digitize(stated, _BANDS)):
                inside, name = bands == band, f"from {_BANDS[band - 1]}"
                figures = int(inside.sum()), stated[inside].mean(), right[inside].mean()
                timing.row(_label(axes), ica, name, *figures)


def edges(seeds: range) -> None:
    timing.header("edges", "ica", "when", "band", "pairs", "mean stated", "true")
    for axes in EDGES:
        for ica in MODES:
            totals = np.zeros((2, 3, 10))
            for seed in seeds:
                bands = [
                    probability_bands(designer._loop.edge_probabilities(), lab.weights)
                    for lab, designer, *_ in steps(seed, axes, ica)
                ]
                totals += bands[0], bands[-1]
            for when, (pairs, stated, true) in zip(("before", "after"), totals, strict=True):
                for band in np.flatnonzero(pairs):
                    shares = stated[band] / pairs[band], true[band] / pairs[band]
                    timing.row(_label(axes), ica, when, band / 10, int(pairs[band]), *shares)


def _wild_cells(share: float, rng: np.random.Generator) -> Callable[[Floats], Floats]:
    """In that share of the rows, one value is multiplied by 10."""

    def spoilt(table: Floats) -> Floats:
        rows = rng.choice(len(table), round(share * len(table)), replace=False)
        table[rows, rng.integers(table.shape[1], size=len(rows))] *= 10
        return table

    return spoilt


def _label(axes: dict[str, Any]) -> str:
    return ", ".join(f"{axis} = {value}" for axis, value in axes.items()) or "as above"


PARTS: dict[str, Callable[[range], None]] = {
    "samples": lambda seeds: accuracy("samples", SAMPLES, seeds),
    "outliers": lambda seeds: accuracy("outliers", OUTLIERS, seeds),
    "members": members,
    "edges": edges,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--systems", type=int, default=200)
    parser.add_argument("--seed", type=int, default=5000, help="of the first system")
    arguments = parser.parse_args()
    with threadpool_limits(1):
        play(0, ONE, "joint")  # compiles the kernels
        for part in arguments.parts:
            PARTS[part](range(arguments.seed, arguments.seed + arguments.systems))


if __name__ == "__main__":
    main()
