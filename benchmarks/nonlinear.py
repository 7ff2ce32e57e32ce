"""`ica = "nonlinear"` on systems that have a loop: dense ones of 5 to 8 variables, and sparse ones
of 25. Its baseline is an experiment on every variable, as NODAGS-Flow makes. A second table shows
whether the edges' probabilities come true, over all the lines.

python -m benchmarks.nonlinear [--systems N] [--seed S] [--nodes N] [--samples N] [SETTING ...]
"""

import argparse
import time
from dataclasses import replace
from functools import partial
from itertools import count, cycle, pairwise
from typing import NamedTuple

import numpy as np
from cyclex.study.designer import Loop
from cyclex.study.fvs import minimum_fvs
from cyclex.study.ica import mode_named
from cyclex.study.ica.protocol import Experiment, Options
from cyclex.study.numerics.arrays import Floats
from cyclex.study.numerics.weight_laws import parse_law
from cyclex.study.policies import LEARNT, make_policy
from cyclex.study.world.graphs import random_graph
from cyclex.study.world.lab import Lab
from cyclex.study.world.models import random_model
from cyclex.study.world.scoring import probability_bands
from cyclex.study.world.shapes import EdgeShapes, Shape

from benchmarks.timing import header, row

# The mode was developed on the lab's families, and on none of these. Samples need no slopes.
OTHER_SHAPES = tuple(
    Shape(value, np.ones_like)
    for value in (
        np.abs,
        np.arcsinh,
        lambda x: np.maximum(x, 0),
        lambda x: x - x.clip(-0.7, 0.7),
        lambda x: x / (1 + x * x),
        lambda x: np.log1p(x * x),
        lambda x: np.tanh(3 * x) / 3,
        lambda x: (x + np.sin(2 * x) / 2) / 2,
    )
)

BAND_ENDS = (0, 1, 4, 6, 9, 10)  # in tenths; few edges fall in the middle ones


class Setting(NamedTuple):
    mechanism: str
    noise: str
    weights: str = "uniform(0.5, 4)"
    shapes: tuple[Shape, ...] = ()  # in place of the mechanism's
    density: str = "dense"
    nodes: tuple[int, ...] = (5, 6, 7, 8)  # in turn


SETTINGS = {
    "laplace": Setting("mixed", "laplace"),
    "mixed": Setting("mixed", "mixed"),
    "other-laplace": Setting("mixed", "laplace", shapes=OTHER_SHAPES),
    "other-mixed": Setting("mixed", "mixed", shapes=OTHER_SHAPES),
    "weak-gamma": Setting("mixed", "gamma", "uniform(0.1, 0.9)", OTHER_SHAPES),
    "gaussian": Setting("mixed", "gaussian"),
    "linear": Setting("linear", "mixed"),
    "wide-laplace": Setting("mixed", "laplace", density="sparse", nodes=(25,)),
    "wide-mixed": Setting("mixed", "mixed", density="sparse", nodes=(25,)),
}


class Outcome(NamedTuple):
    right: bool
    right_at_first: bool  # the best model of the observations alone
    warned: bool
    experiments: int
    fvs: int
    nodes: int
    seconds: float  # of CPU, the lab's included
    bands: Floats  # before and after the experiments × (pairs, expected edges, true edges) × band


def play(setting: Setting, nodes: int, seed: list[int], samples: int) -> Outcome:
    rng = np.random.default_rng(seed)
    graphs = (random_graph("erdos-renyi", nodes, setting.density, rng) for _ in count())
    graph, fvs = next((g, size) for g in graphs if (size := minimum_fvs(g.edges(), 10).size))
    model = random_model(graph, parse_law(setting.weights), rng, mechanism=setting.mechanism)
    if setting.shapes:
        model = replace(model, shapes=EdgeShapes.draw(setting.shapes, model.weights.nnz, rng))
    lab = Lab(model, seed=int(rng.integers(2**32)), samples=samples, noise=setting.noise)
    truth, names = lab.weights != 0, [f"x{number}" for number in range(nodes)]

    started, experiments = time.process_time(), 0
    first = mode_named("nonlinear").fit(lab.observe(), Options(0, names))
    loop = Loop(first, make_policy("adaptive", "auto", 1000, LEARNT, rng), names)
    before = loop.edge_probabilities()
    while targets := loop.suggest():
        loop.learn(Experiment(targets, partial(lab.intervene, targets)))
        experiments += 1
    seconds = time.process_time() - started
    right, right_at_first = (
        np.array_equal(candidates.weights(range(nodes)) != 0, truth)
        for candidates in (loop.candidates, first.candidates)
    )
    stated = (each for each in (before, loop.edge_probabilities()) if each is not None)
    bands = np.array([probability_bands(each, lab.weights) for each in stated])
    warned = bool(loop.warnings)
    return Outcome(right, right_at_first, warned, experiments, fvs, nodes, seconds, bands)


def reliability(bands: Floats) -> None:
    header("experiments", "probability", "pairs", "stated %", "true %")
    for when, (pairs, expected, true) in zip(("before", "after"), bands, strict=True):
        for low, high in pairwise(BAND_ENDS):
            if total := int(pairs[low:high].sum()):
                shares = (100 * each[low:high].sum() / total for each in (expected, true))
                row(when, f"{low / 10} to {high / 10}", total, *shares)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("settings", nargs="*", metavar="SETTING", help=", ".join(SETTINGS))
    parser.add_argument("--systems", type=int, default=100)
    parser.add_argument("--seed", type=int, default=3)
    parser.add_argument("--nodes", type=int)
    parser.add_argument("--samples", type=int, default=5000, help="in each data set")
    options = parser.parse_args()
    titles = "right", "from observations", "wrong, unwarned", "right, warned"
    header("setting", *titles, "experiments", "FVS", "n", "median s", "most s")
    totals = []
    for name in options.settings or SETTINGS:
        seed, setting = [options.seed, list(SETTINGS).index(name)], SETTINGS[name]
        sizes_in_turn = cycle([options.nodes] if options.nodes else setting.nodes)
        outcomes = [
            play(setting, next(sizes_in_turn), [*seed, system], options.samples)
            for system in range(options.systems)
        ]
        right, at_first, warned, *sizes, seconds, bands = map(np.array, zip(*outcomes, strict=True))
        counts = (int(each.sum()) for each in (right, at_first, ~right & ~warned, right & warned))
        row(name, *counts, *(each.mean() for each in sizes), np.median(seconds), seconds.max())
        totals.append(bands.sum(axis=0))
    print()
    reliability(np.sum(totals, axis=0))


if __name__ == "__main__":
    main()
