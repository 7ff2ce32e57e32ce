"""The likelihood near an unmixing, as a quadratic over the matrices with a given support.

New sources are written as `T @ sources`. With `E = T − I`, the negative log-likelihood per sample
changes by `Σ gradient[i, j] E[i, j] + ½ Σ (curvature[i] E[i, j]² + E[i, j] E[j, i])`. The support
confines each row of `T` to a subspace. Orthonormal bases of those subspaces keep the system well
conditioned however strongly the variables are correlated.
"""

import numpy as np
from numpy.typing import NDArray

from study.arrays import Floats
from study.ica.calibrated.separation import Separation


class Restricted:
    def __init__(self, at: Separation, colouring: Floats, support: NDArray[np.bool_]) -> None:
        self._support, self._curvature, self._samples = support, at.curvature, at.sources.shape[1]
        self.mixing = colouring @ np.linalg.inv(at.unmixing)
        factors = [np.linalg.qr(self.mixing[columns].T) for columns in support]
        self._to_entries = [np.linalg.inv(triangle) for _, triangle in factors]
        # One coordinate per non-zero entry, row after row.
        self._basis = np.concatenate([basis.T for basis, _ in factors])
        self._owner = support.nonzero()[0]
        self._starts = np.searchsorted(self._owner, np.arange(len(support)))
        self._spans = [
            slice(start, start + count)
            for start, count in zip(self._starts, support.sum(axis=1), strict=True)
        ]

        crossed = self._basis[:, self._owner]
        self._inverse = np.linalg.inv(np.diag(self._curvature[self._owner]) + crossed * crossed.T)
        pull = np.diag(self._curvature + 1) - at.gradient
        self._optimum = self._inverse @ np.vecdot(self._basis, pull[self._owner])
        best = np.add.reduceat(self._optimum[:, None] * self._basis, self._starts)
        self._change = best - np.eye(len(support))
        self._gradient = at.gradient + self._curvature[:, None] * self._change + self._change.T

    def step(self) -> Floats:
        """The way to the optimum, in standard errors."""
        variances = self._inverse.diagonal()[:, None] * self._basis**2
        floor = 1 / self._curvature[:, None]
        variances = np.maximum(np.add.reduceat(variances, self._starts), floor)
        return self._change * np.sqrt(self._samples / variances)

    def rows(self) -> Floats:
        """The optimum."""
        rows = np.zeros(self._support.shape)
        for row, span in enumerate(self._spans):
            rows[row, self._support[row]] = self._to_entries[row] @ self._optimum[span]
        return rows

    def errors(self) -> list[Floats]:
        """Per row, a factor of the covariance of its non-zero entries."""
        return [
            to_entries @ np.linalg.cholesky(self._inverse[span, span] / self._samples)
            for to_entries, span in zip(self._to_entries, self._spans, strict=True)
        ]

    def statistics(self) -> Floats:
        """χ² with one degree of freedom for "this entry is zero".

        Wald's test inside the support, and the score test outside it.
        """
        statistics = self.rows() ** 2
        for row, error in enumerate(self.errors()):
            inside = self._support[row]
            statistics[row, inside] /= np.vecdot(error, error)
            statistics[row, ~inside] = self._score_tests(row)
        return statistics

    def _score_tests(self, row: int) -> Floats:
        basis, outside = self._basis[self._spans[row]], self.mixing[~self._support[row]]
        news = outside - outside @ basis.T @ basis
        # Part of a new entry's information is spent on refitting the other rows.
        reach = self._basis[:, row]
        shared = np.add.reduceat(self._inverse * reach, self._starts, axis=1)
        shared = np.add.reduceat(reach[:, None] * shared, self._starts)
        information = np.vecdot(news, self._curvature[row] * news - news @ shared)
        return self._samples * (news @ self._gradient[row]) ** 2 / information
