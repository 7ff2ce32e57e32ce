"""Ideal ICA, as in the paper's Algorithm 1: the data are the exact rows, shuffled and rescaled."""

from typing import Any

import numpy as np
from cyclex.study.ica.labelling import Evidence, Labelling, Unmixing
from cyclex.study.ica.protocol import Mode
from cyclex.study.inference.options import Options, Targets
from cyclex.study.numerics.arrays import Floats, Indices
from cyclex.study.numerics.sparse_rows import SparseRows, as_rows
from cyclex.study.numerics.tiers import compiled_when_hot

_ROUNDING = 1e-12


def fit(observed: Any, options: Options) -> Labelling:
    return Labelling.of(ExactRows(as_rows(observed)), options)


MODE = Mode(fit, reads="rows")


class ExactRows(Unmixing):
    def __init__(self, rows: SparseRows) -> None:
        self._rows, self.rows = rows, rows.matrix()

    def examine(self, targets: Targets, data: Any) -> Evidence:
        after = as_rows(data)
        if after.size != self._rows.size:
            raise ValueError(f"expected {self._rows.size} rows, not {after.size}")
        scratch = np.empty((3, after.size), np.int64)
        count = _without_counterpart(*self._rows, *after, scratch)
        return Evidence(own=tuple(scratch[0, :count].tolist()))


@compiled_when_hot
def _without_counterpart(
    starts: Indices,
    columns: Indices,
    values: Floats,
    new_starts: Indices,
    new_columns: Indices,
    new_values: Floats,
    scratch: Indices,
) -> int:
    """Count the rows of which no new row is a multiple, and list them in `scratch[0]`. Only rows
    that begin alike are compared."""
    size = len(starts) - 1
    lost, last_from, previous, count = scratch[0], scratch[1], scratch[2], 0
    for column in range(size):
        last_from[column] = -1
    for new in range(size):
        if new_starts[new] < new_starts[new + 1]:
            column = new_columns[new_starts[new]]
            previous[new], last_from[column] = last_from[column], new
    for row in range(size):
        start, length = starts[row], starts[row + 1] - starts[row]
        new, same = last_from[columns[start]], False
        while new >= 0 and not same:
            new_start = new_starts[new]
            same = new_starts[new + 1] - new_start == length
            scale, step = values[start] / new_values[new_start], 1
            while same and step < length:
                gap = scale * new_values[new_start + step] / values[start + step] - 1
                same = new_columns[new_start + step] == columns[start + step]
                same &= abs(gap) <= _ROUNDING
                step += 1
            new = previous[new]
        if not same:
            lost[count] = row
            count += 1
    return count
