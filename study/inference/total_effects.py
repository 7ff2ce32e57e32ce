"""Direct effects from total effects, by least squares (Hyttinen, Eberhardt and Hoyer, 2012).

An experiment that sets `j` gives its total effect `t(j→i)` on each free variable by regression, and
`t(j→i) = W[i, j] + Σ W[i, k] t(j→k)` over the other free `k`. That is linear in row `i` of `W`, and
holds for any noise and any hidden causes. The row is determined once every `j` was set with `i`
free.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from cyclex.study.inference.data import DataSet
from cyclex.study.inference.likelihood.quadratic import Additions, Quadratic, RowEstimates
from cyclex.study.numerics.arrays import Floats, Mask
from scipy.linalg import block_diag

_EXACT = 1e-18  # the variance that stands for a row's own entry, which is 1


def solve_row(sets: Sequence[DataSet], variable: int) -> tuple[Floats, Floats]:
    """A row of `I − W`, and a factor `F` of its covariance `F Fᵀ`, in standard deviations.

    Each equation says that the row's residual does not respond to a target, and is weighted by
    its experiment's size.
    """
    free = [data for data in sets if data.targets and variable not in data.targets]
    size = len(sets[0].covariance)
    causes, row, errors = np.arange(size) != variable, np.eye(size)[variable], np.zeros((size,) * 2)
    if free:
        equations = np.concatenate([np.sqrt(data.samples) * data.responses.T for data in free])
        solver = np.linalg.pinv(equations[:, causes], rcond=1e-13)
        row[causes] = -solver @ equations[:, variable]
        spreads = [np.sqrt(max(row @ data.covariance @ row, 0.0)) for data in free]
        noise = np.repeat(spreads, [data.responses.shape[1] for data in free])
        errors = np.zeros((size, len(noise)))
        errors[causes] = solver * noise
    return row, errors


class SolvedRows(Quadratic):
    """Each row is solved by itself, and is not refitted when some of its entries are dropped."""

    def __init__(self, rows: Floats, covariances: Floats, solved: Mask, support: Mask) -> None:
        super().__init__(support)
        self._rows, self._solved = rows, solved
        self._covariances = covariances + _EXACT * np.eye(len(rows))

    @property
    def entries(self) -> Floats:
        return self._rows[self.support]

    @cached_property
    def errors(self) -> Floats:
        return block_diag(*(self.row_estimates(row).errors for row in range(len(self._rows))))

    def _additions(self, row: int) -> Additions:
        inside, covariance = self.support[row], self._covariances[row]
        spreads, axes = np.linalg.eigh(covariance[inside][:, inside])
        (columns,) = np.nonzero(~inside)
        estimates = RowEstimates(
            self._rows[row, inside],
            axes * np.sqrt(spreads.clip(min=_EXACT)),
            self._rows[row, columns],
            np.sqrt(covariance.diagonal()[columns]) if self._solved[row] else np.ones(len(columns)),
            np.zeros((len(columns), inside.sum())),
        )
        unmoved = np.zeros((len(columns), self.support.sum()))
        return Additions(estimates, columns, np.zeros(len(columns)), unmoved.__getitem__)
