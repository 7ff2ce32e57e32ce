"""Laws of a weight's size, as log densities of its logarithm on one grid.

Giving a row to another variable divides it by another of its entries, which only shifts the
logarithms of its weights. So these densities need no further term for the change of scale.
"""

from functools import lru_cache

import numpy as np
from cyclex.study.numerics.arrays import Floats, Indices, compiled
from cyclex.study.numerics.weight_laws import WeightLaw
from scipy import sparse

_STEP = 0.04
_REACH = 12.0  # sizes run from e^−12 to e^12; others count as these
_GRID = np.linspace(-_REACH, _REACH, 2 * round(_REACH / _STEP) + 1)
_BLUR = 0.04  # about the relative error of an estimated weight
_DRAWS = 200_000


@lru_cache(maxsize=64)
def _tabulated(law: WeightLaw) -> Floats:
    """From draws, which cannot miss a narrow range."""
    logs = np.log(np.abs(law.draw(_DRAWS, np.random.default_rng(0))))
    edges = [-np.inf, *(_GRID[1:] - _STEP / 2), np.inf]
    return _softened(np.histogram(logs, edges)[0].astype(float))


def log_likelihoods(matrix: sparse.csr_array, law: WeightLaw) -> Floats:
    """For each stored entry: how likely the law makes its row's weights, if it is the row's own."""
    return _sum_rows(matrix.indptr.astype(np.int64), np.log(np.abs(matrix.data)), _tabulated(law))


@compiled
def _sum_rows(starts: Indices, logs: Floats, densities: Floats) -> Floats:
    sums = np.zeros(len(logs))
    for row in range(len(starts) - 1):
        for own in range(starts[row], starts[row + 1]):
            for other in range(starts[row], starts[row + 1]):
                if other != own:
                    log_size = min(max(logs[other] - logs[own], -_REACH), _REACH)
                    sums[own] += densities[round((log_size + _REACH) / _STEP)]
    return sums


def _softened(densities: Floats) -> Floats:
    """Blur with heavy tails: no size is impossible, and a near miss beats a far one."""
    kernel = (1 + ((_GRID - _GRID[:, None]) / _BLUR) ** 2 / 2) ** -1.5
    blurred = densities @ kernel
    return np.log(blurred / blurred.sum())
