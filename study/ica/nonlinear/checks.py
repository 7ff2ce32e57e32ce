"""Whether a model's noises are independent, and the same in every data set."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from cyclex.study.ica.nonlinear.models import Model
from cyclex.study.ica.nonlinear.pool import Pool
from cyclex.study.numerics.arrays import Floats
from scipy import special

_FEATURES = 4
_RIDGE = 0.03  # mutes a feature that only sees the jitter, in noise with few values
_LEAST_SHARE = 0.004  # the sum of squared correlations that matters, however many samples there are
_FEWEST_SAMPLES = 100  # in a data set that is tested alone


class Misfit(NamedTuple):
    excess: float  # the statistic over its limit
    variables: tuple[int, ...]  # two that are dependent, or one whose noise changed
    data_set: int | None = None  # where it changed


def misfits(model: Model, error_level: float) -> list[Misfit]:
    """The worst first."""
    pool, laws = model.pool, model.likelihood.laws
    level = error_level / (pool.variables * (pool.variables + len(pool.spans)))
    features = np.zeros((pool.variables, _FEATURES, pool.samples))
    for variable, law in enumerate(laws):
        holds = pool.holds[variable]
        features[variable][:, holds] = _features(law.residuals[holds])
    found = []
    for statistic, freedom, count, variables, data_set in _tests(pool, features):
        limit = max(special.chdtri(freedom, level), freedom + _LEAST_SHARE * count)
        if statistic > limit:
            found.append(Misfit(float(statistic / limit), variables, data_set))
    return sorted(found, key=lambda misfit: -misfit.excess)


def noiseless(model: Model, lack: float = 1.0) -> list[int]:
    """Variables that are so nearly a function of their causes that those may be their effects."""
    caused = np.flatnonzero(model.edges.any(axis=1)).tolist()
    return [v for v in caused if model.likelihood.lack_of_noise(v) > lack]


def _tests(
    pool: Pool, features: Floats
) -> Iterator[tuple[float, int, int, tuple[int, ...], int | None]]:
    """Each a χ², its degrees of freedom and its samples, with what it tests, as in `Misfit`."""
    for one, other in combinations(range(pool.variables), 2):
        count = int((pool.holds[one] & pool.holds[other]).sum())
        products = features[one] @ features[other].T
        yield (products**2).sum() / count, _FEATURES**2, count, (one, other), None
    for number, (targets, samples) in enumerate(pool.data_sets[1:], 1):
        count = len(samples)
        drivers = {t: _features(samples[:, t]) for t in targets if count >= _FEWEST_SAMPLES}
        for variable in sorted(set(range(pool.variables)) - set(targets)):
            own = features[variable, :, pool.spans[number]]
            effective = count * (1 - count / pool.counts[variable])
            yield (own.sum(axis=1) ** 2).sum() / effective, _FEATURES, count, (variable,), number
            for target, driver in drivers.items():
                pair = min(target, variable), max(target, variable)
                yield ((own @ driver.T) ** 2).sum() / count, _FEATURES**2, count, pair, None


def _features(values: Floats) -> Floats:
    """Bounded and uncorrelated, with variances of 1 at most."""
    centred = values - values.mean()
    squashed = np.tanh(centred / (2 * np.abs(centred).mean() + 1e-300))
    powers = np.polynomial.chebyshev.chebvander(squashed, _FEATURES).T[1:]
    powers = powers - powers.mean(axis=1, keepdims=True)
    covariance = powers @ powers.T / len(values) + _RIDGE * np.eye(_FEATURES)
    return np.linalg.inv(np.linalg.cholesky(covariance)) @ powers
