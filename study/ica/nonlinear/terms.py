"""How many terms each effect is worth, by the quadratic that stands in for the likelihood."""

import numpy as np
from cyclex.study.ica.nonlinear.bases import TERMS
from cyclex.study.ica.nonlinear.likelihood import Quadratic
from cyclex.study.numerics.arrays import Floats, Indices
from scipy.linalg import lapack

TERM_PRICE = 1.6  # nats
_PLACES = np.arange(TERMS)
_PRICES = TERM_PRICE * (_PLACES + 1)


def columns(sizes: Indices) -> Indices:
    """The first `sizes[k]` terms of each cause."""
    return (sizes[:, None] > _PLACES).ravel().nonzero()[0]


class Terms:
    def __init__(self, quadratic: Quadratic) -> None:
        self._curvature = quadratic.curvature
        self._aim = quadratic.curvature @ quadratic.start + quadratic.gradient

    def gains(self, sizes: Indices, k: int, most: int = TERMS) -> Floats:
        """In nats, of the first 1, 2, … terms of cause `k`, beside the other causes."""
        others, own = sizes.copy(), k * TERMS + _PLACES[:most]
        others[k] = 0
        whitened = self._whitened(np.concatenate((columns(others), own)))[1]
        return (whitened[-len(own) :] ** 2).cumsum() / 2

    def best(self, sizes: Indices, k: int, most: int = TERMS) -> tuple[int, float]:
        """The best number of terms for cause `k`, and their gain less their price."""
        profits = self.gains(sizes, k, most) - _PRICES[:most]
        return int(profits.argmax()) + 1, float(profits.max())

    def resized(self, sizes: Indices, most: Indices) -> Indices:
        sizes = sizes.copy()
        for k in range(len(sizes)):
            sizes[k] = self.best(sizes, k, most[k])[0]
        return sizes

    def peak(self, sizes: Indices) -> Floats:
        """The best coefficients that have these sizes."""
        chosen, coefficients = columns(sizes), np.zeros(len(self._aim))
        coefficients[chosen] = lapack.dtrtrs(*self._whitened(chosen), lower=1, trans=1)[0]
        return coefficients.reshape(-1, TERMS)

    def _whitened(self, chosen: Indices) -> tuple[Floats, Floats]:
        factor = cholesky(self._curvature.take(chosen, 0).take(chosen, 1))
        return factor, lapack.dtrtrs(factor, self._aim[chosen], lower=1)[0]


def cholesky(matrix: Floats) -> Floats:
    """The lower factor, with the diagonal raised as far as it takes."""
    factor, failed = lapack.dpotrf(matrix.T, lower=1)
    for damping in (1e-6, 1e-3, 0.1, 10.0):
        if not failed:
            break
        raised = matrix + np.diag(damping * np.abs(matrix.diagonal()))
        factor, failed = lapack.dpotrf(raised, lower=1)
    return np.diag(np.sqrt(np.abs(matrix.diagonal()) + 1e-300)) if failed else factor
