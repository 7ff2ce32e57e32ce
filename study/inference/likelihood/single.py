"""The likelihood of the observations alone, near an unmixing and on a given support.

New sources are written as `T @ sources`. With `E = T − I`, the negative log-likelihood per sample
changes by `Σ gradient[i, j] E[i, j] + ½ Σ (curvature[i] E[i, j]² + E[i, j] E[j, i])`. The support
confines each row of `T` to a subspace. Orthonormal bases of those subspaces keep the system well
conditioned however strongly the variables are correlated.
"""

from functools import cached_property

import numpy as np
from cyclex.study.inference.likelihood.quadratic import Additions, Quadratic, RowEstimates
from cyclex.study.inference.separation import Separation
from cyclex.study.numerics.arrays import Floats, Indices, Mask
from cyclex.study.numerics.tiers import compiled_when_hot


class SingleQuadratic(Quadratic):
    def __init__(self, at: Separation, colouring: Floats, support: Mask) -> None:
        super().__init__(support)
        self._curvature, self._samples = at.curvature, at.sources.shape[1]
        self.mixing = colouring @ np.linalg.inv(at.unmixing)
        # There is one coordinate per non-zero entry. Rows are padded to factorise them at once.
        self._real = np.arange(self._degrees.max()) < self._degrees[:, None]
        columns = np.argsort(~support, axis=1, kind="stable")[:, : self._degrees.max()]
        bases, triangles = np.linalg.qr(self.mixing[columns].mT)
        self._basis = bases.mT[self._real]
        self._to_entries = np.linalg.inv(triangles) * self._real[:, None]

        self._owner = owner = support.nonzero()[0].copy()
        crossed = self._basis[:, owner]
        self._inverse = np.linalg.inv(np.diag(self._curvature[owner]) + crossed * crossed.T)
        pull = np.diag(self._curvature + 1) - at.gradient
        self._optimum = self._inverse @ np.vecdot(self._basis, pull[owner])
        best = np.add.reduceat(self._optimum[:, None] * self._basis, self._starts)
        self._change = best - np.eye(len(support))
        self._gradient = at.gradient + self._curvature[:, None] * self._change + self._change.T

    def step(self) -> Floats:
        """The way to the optimum, in standard errors."""
        variances = self._inverse.diagonal()[:, None] * self._basis**2
        floor = 1 / self._curvature[:, None]
        variances = np.maximum(np.add.reduceat(variances, self._starts), floor)
        return self._change * np.sqrt(self._samples / variances)

    @cached_property
    def entries(self) -> Floats:
        return self._as_entries(self._optimum[:, None])[:, 0]

    @cached_property
    def errors(self) -> Floats:
        return self._as_entries(np.linalg.cholesky(self._inverse / self._samples))

    @cached_property
    def standard_errors(self) -> Floats:
        return np.linalg.norm(self._to_entries @ self._factors, axis=2)[self._real]

    def leaks(self, row: int) -> Floats:
        """The error of a row's source is `z @ leaks @ sources`, for standard normal `z`."""
        degree = self._degrees[row]
        return self._factors[row, :degree, :degree].T @ self._basis[self.span(row)]

    def _additions(self, row: int) -> Additions:
        span, degree, inside = self.span(row), self._degrees[row], self.support[row]
        to_entries, outside = self._to_entries[row, :degree, :degree], self.mixing[~inside]
        overlap = outside @ self._basis[span].T
        news = outside - overlap @ self._basis[span]
        # Part of a new entry's information is spent on refitting the other rows.
        reach = self._basis[:, row].copy()
        response = np.ascontiguousarray(_summed_by_row(self._inverse, reach, self._owner).T)
        spent = _summed_by_row(response, reach, self._owner)
        alone = self._curvature[row] * np.vecdot(news, news)
        information = alone - np.vecdot(news, news @ spent)
        estimates = RowEstimates(
            self.entries[span],
            to_entries @ self._factors[row, :degree, :degree],
            -(news @ self._gradient[row]) / information,
            (self._samples * information) ** -0.5,
            (overlap + news @ response[span].T) @ to_entries.T,
        )

        def takeover(chosen: Indices) -> Floats:
            coordinates = response @ news[chosen].T
            coordinates[span] += overlap[chosen].T
            return self._as_entries(coordinates).T

        return Additions(estimates, (~inside).nonzero()[0], 1 - information / alone, takeover)

    def _as_entries(self, coordinates: Floats) -> Floats:
        coordinates = np.ascontiguousarray(coordinates)
        entries = np.zeros(coordinates.shape)
        _add_block_product(self._to_entries, self._starts, self._degrees, coordinates, entries)
        return entries

    @cached_property
    def _factors(self) -> Floats:
        """Of the covariance of each row's coordinates."""
        places = (self._starts[:, None] + np.arange(self._real.shape[1])) * self._real
        blocks = self._inverse[places[:, :, None], places[:, None]] / self._samples
        real = self._real[:, :, None] & self._real[:, None]
        return np.linalg.cholesky(np.where(real, blocks, np.eye(self._real.shape[1])))


def _summed_by_row(lines: Floats, weights: Floats, owners: Indices) -> Floats:
    """From a line for each entry to their weighted sum for each row."""
    sums = np.zeros((owners[-1] + 1, lines.shape[1]))
    _add_by_row(lines, weights, owners, sums)
    return sums


@compiled_when_hot
def _add_by_row(lines: Floats, weights: Floats, owners: Indices, sums: Floats) -> None:
    for entry in range(len(lines)):
        weight, total = weights[entry], sums[owners[entry]]
        for column in range(lines.shape[1]):
            total[column] += weight * lines[entry, column]


@compiled_when_hot
def _add_block_product(
    blocks: Floats, starts: Indices, sizes: Indices, matrix: Floats, product: Floats
) -> None:
    """A block-diagonal matrix, whose blocks are padded and upper triangular, times another."""
    for block in range(len(blocks)):
        for first in range(sizes[block]):
            total = product[starts[block] + first]
            for second in range(first, sizes[block]):
                weight, line = blocks[block, first, second], matrix[starts[block] + second]
                for column in range(len(line)):
                    total[column] += weight * line[column]
