"""scikit-learn's FastICA (Hyvärinen, 1999), on data that are already white."""

import warnings
from collections.abc import Callable

import numpy as np
from cyclex.study.numerics.arrays import Floats, Singles

# From sources to a curve of each, which may overwrite them, and each curve's mean slope.
Contrast = Callable[[Singles], tuple[Singles, Singles]]

# For a Gaussian source, the variance that its best line leaves of tanh, and of tanh².
_ODD_VARIANCE, _EVEN_VARIANCE = 0.0274, 0.0975


def rotation(
    white: Singles, start: Floats, contrast: Contrast, most_steps: int, tolerance: float
) -> tuple[Floats, bool]:
    """The rotation that separates the sources, and whether the iteration converged."""
    # Imported here, as it takes a second that oracle trials need not wait.
    from sklearn import config_context
    from sklearn.decomposition import FastICA
    from sklearn.exceptions import ConvergenceWarning

    solver = FastICA(
        whiten=False,
        fun=contrast,
        w_init=start.astype(np.float32),  # which keeps every product in single precision
        max_iter=most_steps,
        tol=tolerance,
    )
    checks = config_context(assume_finite=True, skip_parameter_validation=True)
    with checks, warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        try:
            solver.fit(white.T)
        except ValueError as error:  # a step left no rotation
            raise np.linalg.LinAlgError(str(error)) from None
    return orthogonal(solver.components_.astype(float)), solver.n_iter_ < most_steps


def orthogonal(matrix: Floats) -> Floats:
    """The nearest such matrix."""
    left, _, right = np.linalg.svd(matrix)
    return left @ right


def log_cosh(sources: Singles) -> tuple[Singles, Singles]:
    """scikit-learn's default, without its loop over the sources."""
    tanh = np.tanh(sources, out=sources)
    return tanh, 1 - np.vecdot(tanh, tanh) / sources.shape[1]


def log_cosh_with_skew(sources: Singles) -> tuple[Singles, Singles]:
    """Log cosh is blind to skew, so each source gets the blend of tanh and tanh² nearest its
    score."""
    samples, tanh = sources.shape[1], np.tanh(sources)
    square = tanh * tanh
    odd_slope = 1 - square.mean(axis=1)
    even_slope = 2 * (tanh.mean(axis=1) - np.vecdot(tanh, square) / samples)
    odd = (odd_slope - np.vecdot(sources, tanh) / samples) / _ODD_VARIANCE
    even = (even_slope - np.vecdot(sources, square) / samples) / _EVEN_VARIANCE
    length = np.sqrt(odd**2 * _ODD_VARIANCE + even**2 * _EVEN_VARIANCE) + 1e-9
    odd, even = odd / length, even / length
    tanh *= odd[:, None]
    square *= even[:, None]
    tanh += square
    return tanh, odd * odd_slope + even * even_slope
