"""Samples from a time series: what they are worth, and averaging away their measurement noise.

Measurement noise passes for a damping edge back from each effect to its cause, and so cancels
the weaker edge of an amplifying 2-cycle. One filter on all variables leaves `W` as it is.
"""

import numpy as np
from cyclex.study.guess.samples import RIDGE
from cyclex.study.inference.noise.density import NoiseDensity
from cyclex.study.numerics.arrays import Floats
from scipy.ndimage import convolve1d

_KERNEL = [0.25, 0.5, 0.25]
_MOST_PASSES = 8
_SURELY = 3.0  # standard errors


def effective_samples(values: Floats) -> float:
    """By Bartlett's formula, if neighbours are surely alike. `values` are variables × samples."""
    lagged = np.vecdot(values[:, 1:], values[:, :-1]) / np.vecdot(values, values)
    typical, count = float(np.median(lagged**2)), values.shape[1]
    if typical * count < _SURELY**2:
        return count
    return max(10.0, count * (1 - typical) / (1 + typical))


def smoothed(values: Floats, effective: float) -> Floats:
    """The very same values if smoothing does not help.

    Averaging brings a signal closer to a Gaussian, unless it removes noise that hid its shape.
    Further passes remove more of the noise's bias, so they go on while the shape is as telling as
    at its best: within a nat for each variable, in all the `effective` samples.
    """
    if effective == values.shape[1] or not _all_slow(_whitened(values)):
        return values
    current, nat = values, 1 / effective
    first = best = _likelihood(values)
    for _ in range(_MOST_PASSES):
        smoother = convolve1d(current, _KERNEL, axis=1)
        if (likelihood := _likelihood(smoother)) < best - nat:
            break
        current, best = smoother, max(best, likelihood)
    return current if best > first + nat else values


def _all_slow(white: Floats) -> bool:
    """Whether neighbours are alike in every direction. In a sorted table, or under a shared
    drift, they are alike in a few, and smoothing would strengthen a hidden cause."""
    lagged = white[:, 1:] @ white[:, :-1].T / np.sqrt(white.shape[1])
    return bool(np.linalg.eigvalsh(lagged + lagged.T)[0] / 2 > _SURELY)


def _likelihood(values: Floats) -> float:
    """Of one value of the decorrelated variables, which stand in for the noise terms."""
    return sum(NoiseDensity(source).likelihood for source in _whitened(values)) / values.size


def _whitened(values: Floats) -> Floats:
    """The uncorrelated variables that are closest to these."""
    variances, axes = np.linalg.eigh(values @ values.T / values.shape[1])
    return axes / np.sqrt(np.maximum(variances, RIDGE)) @ axes.T @ values
