"""Small linear systems, simulated without the product's generator."""

import numpy as np
from cyclex.study.ica.calibrated import Calibrated
from cyclex.study.ica.protocol import Options
from cyclex.study.inference.data import DataSet
from cyclex.study.inference.whitening import whiten

SOURCES = (
    lambda rng, size: rng.uniform(-1.7, 1.7, size),
    lambda rng, size: rng.laplace(0, 0.7, size),
    lambda rng, size: rng.exponential(1, size),
    lambda rng, size: rng.choice([-1.0, 1.0], size),
    lambda rng, size: rng.standard_t(3, size),
)


def weights_of(size, edges):
    weights = np.zeros((size, size))
    for (cause, effect), weight in edges.items():
        weights[effect, cause] = weight
    return weights


# x0 has no causes, and drives the loop x1 → x2 → x3 → x1, which drives the loop x4 ⇄ x5.
LOOPS = weights_of(
    6,
    {(0, 1): 0.8, (1, 2): 1.5, (2, 3): -0.7, (3, 1): 0.6, (3, 4): 1.2, (4, 5): 2.5, (5, 4): -0.9},
)


def noise(size, samples, seed):
    rng = np.random.default_rng(seed)
    return np.column_stack([SOURCES[v % len(SOURCES)](rng, samples) for v in range(size)])


def solve(weights, drive):
    return np.linalg.solve(np.eye(len(weights)) - weights, drive.T).T


def sample(weights, samples=3000, seed=0):
    return solve(weights, noise(len(weights), samples, seed))


def fitted(observed, **options):
    names = [f"x{variable}" for variable in range(observed.shape[1])]
    return Calibrated(observed, Options(seed=0, names=names, **options))


def warnings_of(unmixing):
    return [each.text for each in unmixing._of_observations]


def whitened(observed):
    names = [f"x{variable}" for variable in range(observed.shape[1])]
    data = DataSet.observed(observed, Options(0, names))
    return whiten(data, names), data.scale


def row_of_each_variable(unmixing, weights):
    shares = np.abs(unmixing.rows @ np.linalg.inv(np.eye(len(weights)) - weights))
    return shares.argmax(axis=0).tolist()


def estimate(unmixing, weights):
    rows = unmixing.rows[row_of_each_variable(unmixing, weights)]
    return np.eye(len(rows)) - rows / rows.diagonal()[:, None]
