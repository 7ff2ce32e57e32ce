"""Averaging neighbouring samples of a slow time series, to lessen its measurement noise.

Measurement noise passes for a damping edge back from each effect to its cause, and so cancels
the weaker edge of an amplifying 2-cycle. One filter on all variables leaves `W` as it is.
"""

import numpy as np
from cyclex.study.guess.entropy import entropy
from cyclex.study.guess.samples import Samples
from cyclex.study.numerics.arrays import Floats
from scipy.ndimage import convolve1d

_KERNEL = [0.25, 0.5, 0.25]
_MOST_PASSES = 8
_SURELY = 3.0  # standard errors


def smoothed(samples: Samples, independent: float) -> Samples:
    """In the same units; the very same samples if smoothing does not help.

    Averaging brings a signal closer to a Gaussian, unless it removes noise that hid its shape.
    Further passes remove more of the noise's bias, so they go on while the shape is as telling as
    at its best: within a nat for each variable, in all the `independent` samples.
    """
    if independent == samples.count or not _all_slow(samples.values):
        return samples
    values, nat = samples.values, 1 / independent
    first = best = _shape(values)
    for _ in range(_MOST_PASSES):
        smoother = convolve1d(values, _KERNEL, axis=1)
        if (shape := _shape(smoother)) < best - nat:
            break
        values, best = smoother, max(best, shape)
    return Samples(values.T, in_units=True) if best > first + nat else samples


def _all_slow(values: Floats) -> bool:
    """Whether neighbours are alike in every direction.

    In a sorted table, or under a shared drift, they are alike in a few. Smoothing would then
    strengthen a hidden cause.
    """
    white, count = _whitened(values), values.shape[1]
    lagged = white[:, 1:] @ white[:, :-1].T / count
    return bool(np.linalg.eigvalsh(lagged + lagged.T)[0] / 2 > _SURELY / np.sqrt(count))


def _shape(values: Floats) -> float:
    """The mean negentropy of the decorrelated variables, which stand in for the noise terms."""
    return float(np.log(2 * np.pi * np.e) / 2 - np.mean([entropy(x) for x in _whitened(values)]))


def _whitened(values: Floats) -> Floats:
    """The uncorrelated variables that are closest to these."""
    variances, axes = np.linalg.eigh(values @ values.T / values.shape[1])
    return axes / np.sqrt(np.maximum(variances, 1e-13)) @ axes.T @ values
