"""Whether a model fits the observations exactly, as far as they can show."""

import numpy as np
from cyclex.study.guess.samples import Samples
from cyclex.study.numerics.arrays import Floats
from scipy.special import chdtri, ndtri

_ERROR_LEVEL = 0.002
_FEATURES = 3
_FEW = 0.1  # of the variables


def independent_samples(samples: Samples) -> float:
    """How many independent samples these are worth: fewer, if neighbours are alike."""
    values = samples.values
    lagged = np.vecdot(values[:, 1:], values[:, :-1]) / np.vecdot(values, values)
    typical = float(np.median(np.abs(lagged)))
    if typical * np.sqrt(samples.count) < -ndtri(_ERROR_LEVEL / 2):
        return samples.count
    return max(10.0, samples.count * (1 - typical**2) / (1 + typical**2))


def dependence(samples: Samples, rows: Floats) -> Floats:
    """About the mutual information of each pair of residuals, from smooth, bounded features."""
    size, count = len(rows), samples.count
    samples.work += size * count * (5 + size / 25)
    residuals = (rows @ samples.values).astype(np.float32)
    residuals /= 2 * residuals.std(axis=1, keepdims=True) + 1e-30
    odd = np.tanh(residuals, out=residuals)
    features = np.stack([odd, odd * odd, odd * odd * odd], axis=1)
    features -= features.mean(axis=2, keepdims=True)
    variances, axes = np.linalg.eigh(features @ features.transpose(0, 2, 1) / count)
    # A residual of two values has only one feature: the others are rounding errors.
    axes *= (np.maximum(variances, 1e-5) ** -0.5)[:, None, :]
    features = (axes.transpose(0, 2, 1) @ features).reshape(-1, count)
    correlations = (features @ features.T / count).reshape(size, _FEATURES, size, _FEATURES)
    return (correlations.astype(float) ** 2).sum(axis=(1, 3)) / 2 * (1 - np.eye(size))


def fits_exactly(samples: Samples, rows: Floats) -> bool:
    """Whether the residuals are independent. One flaw in a large system does not spoil the rest."""
    size, statistics = len(rows), 2 * samples.count * dependence(samples, rows)
    flawed = (statistics > chdtri(_FEATURES**2, 2 * _ERROR_LEVEL / size / (size - 1))).any(axis=0)
    # A slight misfit, such as measurement noise, shows first in all linked pairs together.
    linked = np.triu((rows != 0) | (rows.T != 0), 1) & ~flawed & ~flawed[:, None]
    limit = chdtri(_FEATURES**2 * max(1, linked.sum()), _ERROR_LEVEL)
    return bool(flawed.mean() < _FEW and statistics[linked].sum() < limit)
