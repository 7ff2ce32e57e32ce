"""Check arrays that come from outside, and bring each kind into one form."""

import operator
from collections.abc import Iterable
from copy import copy
from functools import lru_cache
from typing import Any

import numpy as np
from cyclex.study.numerics.arrays import Floats, Indices
from scipy import sparse


def square_matrix(matrix: Any) -> sparse.csr_array:
    """A finite square matrix, dense or sparse, as a sparse copy that stores no zeros."""
    if not sparse.issparse(matrix):
        matrix = np.asarray(matrix)
    if matrix.dtype.kind not in "biuf":
        raise ValueError(f"expected a matrix of real numbers, not of {matrix.dtype}")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise ValueError(f"expected a square matrix, not one of shape {matrix.shape}")
    if isinstance(matrix, sparse.csr_array):
        rows = unchecked(matrix.indptr.copy(), matrix.indices.copy(), matrix.data.astype(float))
    else:
        rows = sparse.csr_array(matrix, dtype=np.float64, copy=True)
    if not np.isfinite(rows.data).all():
        raise ValueError("the matrix holds NaN or infinite entries")
    rows.sum_duplicates()
    if not rows.data.all():
        rows.eliminate_zeros()
    return rows


def unchecked(starts: Indices, columns: Indices, values: Floats) -> sparse.csr_array:
    """A square matrix on these very arrays. SciPy's checks are a tenth of a small oracle trial."""
    matrix = copy(_empty(len(starts) - 1))
    matrix.indptr, matrix.indices, matrix.data = starts, columns, values
    return matrix


@lru_cache(maxsize=64)
def _empty(size: int) -> sparse.csr_array:
    return sparse.csr_array((size, size))


def sample_matrix(data: Any) -> Floats:
    """Finite samples, one in each row."""
    try:
        samples = np.asarray(data, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"the data must be a table of numbers: {error}") from None
    if samples.ndim != 2 or not samples.size:
        raise ValueError(f"the data must be samples × variables, not of shape {samples.shape}")
    if not np.isfinite(samples).all():
        raise ValueError("the data hold missing or infinite values")
    return samples


def checked_targets(targets: int | Iterable[int], size: int) -> tuple[int, ...]:
    """One variable or several different ones, by number, in ascending order."""
    listed = list(targets) if isinstance(targets, Iterable) else [targets]
    try:
        numbers = sorted(set(map(operator.index, listed)))
    except TypeError:
        numbers = []
    if not numbers or len(numbers) < len(listed) or numbers[0] < 0 or numbers[-1] >= size:
        raise ValueError(f"targets are different variables from 0 to {size - 1}, not {targets!r}")
    return tuple(numbers)
