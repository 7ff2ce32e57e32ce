"""How many terms each effect is worth, by the quadratic that stands in for the likelihood."""

import numpy as np
from cyclex.study.inference.mechanisms.splines import TERMS
from cyclex.study.numerics.arrays import Floats, Indices
from scipy.linalg import lapack

TERM_PENALTY = 1.6  # nats: between AIC's and BIC's, as a curve's later terms are small, not zero
_PLACES = np.arange(TERMS)
_PENALTIES = TERM_PENALTY * (_PLACES + 1)


def columns(sizes: Indices) -> Indices:
    """The first `sizes[k]` terms of each cause."""
    return (sizes[:, None] > _PLACES).ravel().nonzero()[0]


class Terms:
    """The log-likelihood near one mechanism, over all terms of some causes, one after another."""

    def __init__(self, start: Floats, gradient: Floats, information: Floats, echo: Floats) -> None:
        """`start` is causes × terms. `echo` is how much of the noise itself a term takes away."""
        self.sizes = np.count_nonzero(start, axis=1).clip(min=1)
        self.gradient, self.information, self.echo = gradient, information, echo
        self._aim = information @ start.ravel() + gradient

    def statistics(self, sizes: Indices, k: int, most: int = TERMS) -> Floats:
        """Of the first 1, 2, … terms of cause `k`, beside the other causes: Wald's if it is a
        cause already, and else the score test's."""
        others, own = sizes.copy(), k * TERMS + _PLACES[:most]
        others[k] = 0
        chosen = np.concatenate((columns(others), own))
        whitened = lapack.dtrtrs(cholesky(self.among(chosen)), self._aim[chosen], lower=1)[0]
        return (whitened[-len(own) :] ** 2).cumsum()

    def gains(self, sizes: Indices, k: int, most: int = TERMS) -> Floats:
        return self.statistics(sizes, k, most) / 2 - _PENALTIES[:most]

    def best_sizes(self, start: Indices, growth: int) -> Indices:
        sizes = start.copy()
        for k, size in enumerate(start):
            sizes[k] = self.gains(sizes, k, size + growth).argmax() + 1
        return sizes

    def peak(self, sizes: Indices) -> Floats:
        """The best coefficients that have these sizes."""
        chosen, coefficients = columns(sizes), np.zeros(len(self._aim))
        coefficients[chosen] = solved(self.among(chosen), self._aim[chosen])
        return coefficients

    def among(self, chosen: Indices) -> Floats:
        return self.information.take(chosen, 0).take(chosen, 1)


def solved(matrix: Floats, vector: Floats) -> Floats:
    return lapack.dpotrs(cholesky(matrix), vector, lower=1)[0]


def cholesky(matrix: Floats) -> Floats:
    """The lower factor, with the diagonal raised as far as it takes."""
    factor, failed = lapack.dpotrf(matrix.T, lower=1)
    for damping in (1e-6, 1e-3, 0.1, 10.0):
        if not failed:
            break
        raised = matrix + np.diag(damping * np.abs(matrix.diagonal()))
        factor, failed = lapack.dpotrf(raised, lower=1)
    return np.diag(np.sqrt(np.abs(matrix.diagonal()) + 1e-300)) if failed else factor
