import numpy as np
from cyclex.study.numerics.matrices import square_matrix
from scipy import sparse


def test_a_sparse_matrix_is_put_in_order_in_a_copy():
    untidy = sparse.csr_array(([5, 1, 2, 0, 3], [1, 0, 1, 0, 1], [0, 3, 5]), shape=(2, 2))
    first = square_matrix(untidy)
    second = square_matrix(sparse.csr_array(np.eye(2)))
    assert (first.indices.tolist(), first.data.tolist()) == ([0, 1, 1], [1.0, 7.0, 3.0])
    assert (second @ first).toarray().tolist() == [[1, 7], [0, 3]]
    assert square_matrix(untidy).nnz == 3
    assert untidy.data.tolist() == [5, 1, 2, 0, 3]
