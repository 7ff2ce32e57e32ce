"""The paper's finite-sample mode: FastICA (Hyvärinen, 1999) under its thresholds.

The iteration, its contrast and its limits are scikit-learn's defaults, which the paper uses and
the tests compare with. Written here, it can start on a tenth of the samples and skip the checks.
"""

from functools import partial

import numpy as np
from cyclex.study.ica import thresholds
from cyclex.study.ica.protocol import IcaError, Mode
from cyclex.study.numerics.arrays import Floats, compiled
from numpy.typing import NDArray

Singles = NDArray[np.float32]

_MAX_ITERATIONS = 200
_TOLERANCE = 1e-4
_ATTEMPTS = 3
_START_SAMPLES, _START_ITERATIONS = 2000, 20
_START_SAMPLES_PER_VARIABLE = 100
_SPAN = 4096  # samples at a time, which stay in the cache
_F = np.float32


def unmix(samples: Floats, rng: np.random.Generator) -> thresholds.Unmixed:
    whitening, white = _whitened(samples)
    size, count = white.shape
    stride = count // max(_START_SAMPLES, _START_SAMPLES_PER_VARIABLE * size)
    for attempt in range(_ATTEMPTS):
        rotation = _orthogonal(rng.standard_normal((size, size)))
        if stride > 1 and not attempt:
            rotation = _rough(rotation, np.ascontiguousarray(white[:, ::stride]))
        rotation, converged = _iterate(rotation, white, _MAX_ITERATIONS)
        if converged:
            return rotation @ whitening, ()
    return rotation @ whitening, (f"FastICA did not converge from {_ATTEMPTS} starts",)


MODE = Mode(partial(thresholds.fit, unmix))


def _rough(rotation: Floats, few: Singles) -> Floats:
    try:
        whitening, white = _whitened(few.T)  # a part of white data is not quite white
    except IcaError:
        return rotation
    return _orthogonal(_iterate(rotation, white, _START_ITERATIONS)[0] @ whitening)


def _iterate(rotation: Floats, white: Singles, limit: int) -> tuple[Floats, bool]:
    for _ in range(limit):
        pull, slopes, single = np.zeros_like(rotation), np.zeros(len(white)), rotation.astype(_F)
        for start in range(0, white.shape[1], _SPAN):
            span = white[:, start : start + _SPAN]
            pull += _squashed(single @ span, slopes) @ span.T
        previous, rotation = rotation, _orthogonal(pull - slopes[:, None] * rotation)
        if np.abs(np.vecdot(previous, rotation)).min() > 1 - _TOLERANCE:
            return rotation, True
    return rotation, False


@partial(compiled, fastmath=True)
def _squashed(components: Singles, slopes: Floats) -> Singles:
    """tanh in place, to within 1e-4 by its continued fraction. Its slopes are added up."""
    for row in range(len(components)):
        values, total = components[row], _F(0)
        for t in range(len(values)):
            x = min(max(values[t], _F(-4.97)), _F(4.97))
            square = x * x
            above = _F(135135) + square * (_F(17325) + square * (_F(378) + square))
            below = _F(135135) + square * (_F(62370) + square * (_F(3150) + square * _F(28)))
            values[t] = tanh = x * above / below
            total += _F(1) - tanh * tanh
        slopes[row] += total
    return components


def _orthogonal(matrix: Floats) -> Floats:
    left, _, right = np.linalg.svd(matrix)
    return left @ right


def _whitened(samples: Floats | Singles) -> tuple[Floats, Singles]:
    """White data are well scaled, so FastICA can run on them in single precision, 3× as fast."""
    count, size = samples.shape
    if count <= size:
        raise IcaError(f"ICA needs more samples than variables, not {count} for {size}")
    centred = samples.T - samples.mean(axis=0, dtype=float)[:, None]
    try:
        factor = np.linalg.cholesky(centred @ centred.T / count)
        trusted = np.linalg.cond(factor) < 1e6  # the covariance squares the rounding errors
    except np.linalg.LinAlgError:
        trusted = False
    if not trusted:
        factor = np.transpose(np.linalg.qr(centred.T, mode="r")) / np.sqrt(count)
        if np.linalg.cond(factor) > 1e14:
            raise IcaError("the variables are collinear, or one is constant")
    whitening, white = np.linalg.inv(factor), np.empty((size, count), _F)
    for start in range(0, count, _SPAN):
        white[:, start : start + _SPAN] = whitening @ centred[:, start : start + _SPAN]
    return whitening, white
