"""A square sparse matrix as three bare arrays. An oracle trial makes one for each experiment,
and SciPy's checks would take longer than the rest of the step."""

from typing import Any, NamedTuple

import numpy as np
from cyclex.study.numerics.arrays import Floats, Indices
from cyclex.study.numerics.matrices import square_matrix, unchecked
from cyclex.study.numerics.tiers import compiled_when_hot
from scipy import sparse


class SparseRows(NamedTuple):
    """Row `r` holds `values[starts[r]:starts[r + 1]]`, none of them 0, in ascending `columns`."""

    starts: Indices
    columns: Indices
    values: Floats

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return self.matrix().toarray()

    def matrix(self) -> sparse.csr_array:
        return unchecked(*self)

    def shuffled(self, kept: Floats, rng: np.random.Generator) -> "SparseRows":
        """Multiply each row but for its diagonal by `kept`; then hide its place, sign and scale."""
        starts, columns = np.empty_like(self.starts), np.empty_like(self.columns)
        values = np.empty_like(self.values)
        luck, order = rng.random((2, len(kept))), np.arange(len(kept))
        filled = _shuffle(*self, kept, luck, order, starts, columns, values)
        return SparseRows(starts, columns[:filled], values[:filled])


def as_rows(matrix: Any) -> SparseRows:
    if isinstance(matrix, SparseRows):
        return matrix
    checked = square_matrix(matrix)
    return SparseRows(
        checked.indptr.astype(np.int64), checked.indices.astype(np.int64), checked.data
    )


def identity_minus(weights: sparse.csr_array) -> SparseRows:
    """`I − W`, for a `W` with an empty diagonal."""
    diagonal = np.arange(weights.shape[0])
    rows = np.concatenate((diagonal, diagonal.repeat(weights.indptr[1:] - weights.indptr[:-1])))
    columns = np.concatenate((diagonal, weights.indices))
    values = np.concatenate((np.ones(len(diagonal)), -weights.data))
    order = np.lexsort((columns, rows))
    return SparseRows(weights.indptr + np.arange(len(diagonal) + 1), columns[order], values[order])


@compiled_when_hot
def _shuffle(
    starts: Indices,
    columns: Indices,
    values: Floats,
    kept: Floats,
    luck: Floats,
    order: Indices,
    new_starts: Indices,
    new_columns: Indices,
    new_values: Floats,
) -> int:
    size = len(kept)
    filled = new_starts[0] = 0
    for place in range(size):
        drawn = place + int(luck[0, place] * (size - place))
        row, order[drawn] = order[drawn], order[place]
        scale = 3 * luck[1, place] + (-2.0 if luck[1, place] < 0.5 else -1.0)  # ±(0.5 to 2)
        largest = 0.0
        for entry in range(starts[row], starts[row + 1]):
            value = values[entry] if columns[entry] == row else values[entry] * kept[row]
            if value != 0:
                new_columns[filled], new_values[filled] = columns[entry], value
                largest = abs(value) if abs(value) > largest else largest
                filled += 1
        # Scaled from the diagonal's 1, a row would show which of its entries that was.
        for entry in range(new_starts[place], filled):
            new_values[entry] *= scale / largest
        new_starts[place + 1] = filled
    return filled
