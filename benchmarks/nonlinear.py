"""`ica = "nonlinear"` on systems of 5 to 8 variables that have a loop, with 5,000 samples in each
data set. Its baseline is an experiment on every variable, as NODAGS-Flow makes.

python -m benchmarks.nonlinear [--systems N] [--seed S] [--nodes N] [SETTING ...]
"""

import argparse
import time
from dataclasses import replace
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np
from cyclex.study.designer import Loop
from cyclex.study.fvs import minimum_fvs
from cyclex.study.ica import mode_named
from cyclex.study.ica.protocol import Experiment, Options
from cyclex.study.numerics.weight_laws import parse_law
from cyclex.study.policies import LEARNT, make_policy
from cyclex.study.world.graphs import random_graph
from cyclex.study.world.lab import Lab
from cyclex.study.world.models import random_model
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


class Setting(NamedTuple):
    mechanism: str
    noise: str
    weights: str = "uniform(0.5, 4)"
    shapes: tuple[Shape, ...] = ()  # in place of the mechanism's


SETTINGS = {
    "laplace": Setting("mixed", "laplace"),
    "mixed": Setting("mixed", "mixed"),
    "other-laplace": Setting("mixed", "laplace", shapes=OTHER_SHAPES),
    "other-mixed": Setting("mixed", "mixed", shapes=OTHER_SHAPES),
    "weak-gamma": Setting("mixed", "gamma", "uniform(0.1, 0.9)", OTHER_SHAPES),
    "gaussian": Setting("mixed", "gaussian"),
    "linear": Setting("linear", "mixed"),
}


class Outcome(NamedTuple):
    right: bool
    right_at_first: bool  # the best model of the observations alone
    warned: bool
    experiments: int
    fvs: int
    nodes: int
    seconds: float  # of CPU, the lab's included


def play(setting: Setting, nodes: int, seed: list[int]) -> Outcome:
    rng = np.random.default_rng(seed)
    graphs = (random_graph("erdos-renyi", nodes, "dense", rng) for _ in count())
    graph, fvs = next((g, size) for g in graphs if (size := minimum_fvs(g.edges(), 10).size))
    model = random_model(graph, parse_law(setting.weights), rng, mechanism=setting.mechanism)
    if setting.shapes:
        model = replace(model, shapes=EdgeShapes.draw(setting.shapes, model.weights.nnz, rng))
    lab = Lab(model, seed=int(rng.integers(2**32)), samples=5000, noise=setting.noise)
    truth, names = lab.weights != 0, [f"x{number}" for number in range(nodes)]

    started, experiments = time.process_time(), 0
    first = mode_named("nonlinear").fit(lab.observe(), Options(0, names))
    loop = Loop(first, make_policy("adaptive", "auto", 1000, LEARNT, rng), names)
    while targets := loop.suggest():
        loop.learn(Experiment(targets, partial(lab.intervene, targets)))
        experiments += 1
    seconds = time.process_time() - started
    right, right_at_first = (
        np.array_equal(candidates.weights(range(nodes)) != 0, truth)
        for candidates in (loop.candidates, first.candidates)
    )
    return Outcome(right, right_at_first, bool(loop.warnings), experiments, fvs, nodes, seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("settings", nargs="*", metavar="SETTING", help=", ".join(SETTINGS))
    parser.add_argument("--systems", type=int, default=24)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--nodes", type=int)
    options = parser.parse_args()
    titles = "right", "from observations", "wrong, unwarned", "right, warned"
    header("setting", *titles, "experiments", "FVS", "n", "median s", "most s")
    for name in options.settings or SETTINGS:
        seed = [options.seed, list(SETTINGS).index(name)]
        outcomes = [
            play(SETTINGS[name], options.nodes or 5 + system % 4, [*seed, system])
            for system in range(options.systems)
        ]
        right, at_first, warned, *sizes, seconds = map(np.array, zip(*outcomes, strict=True))
        counts = (int(each.sum()) for each in (right, at_first, ~right & ~warned, right & warned))
        row(name, *counts, *(each.mean() for each in sizes), np.median(seconds), seconds.max())


if __name__ == "__main__":
    main()
