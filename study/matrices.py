"""Check a matrix that comes from outside, and bring it into one form."""

from typing import Any

import numpy as np
from scipy import sparse


def square_matrix(matrix: Any) -> sparse.csr_array:
    """A finite square matrix, dense or sparse, as a sparse copy that stores no zeros."""
    if not sparse.issparse(matrix):
        matrix = np.asarray(matrix)
    if matrix.dtype.kind not in "biuf":
        raise ValueError(f"expected a matrix of real numbers, not of {matrix.dtype}")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise ValueError(f"expected a square matrix, not one of shape {matrix.shape}")
    rows = sparse.csr_array(matrix, dtype=np.float64, copy=True)
    if not np.isfinite(rows.data).all():
        raise ValueError("the matrix holds NaN or infinite entries")
    rows.sum_duplicates()
    rows.eliminate_zeros()
    return rows
