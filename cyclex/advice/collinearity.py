"""Columns that other columns determine, up to the digits that the file kept."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.linalg import solve_triangular

from cyclex.advice.scales import near_one
from cyclex.study.numerics.arrays import Floats

# Long chains of strong effects leave a variable little noise of its own, so no fixed share of the
# variance tells them from a computed column. What is left over must be rounding and no more.
_ROUNDING_MARGIN = 2.0
_ARITHMETIC_ERROR = 1e-13
_COARSEST_ROUNDING = 0.01  # of a column's spread; a coarser column is discrete, not rounded
_SAMPLED_VALUES = 200


def dependent_columns(values: Floats) -> Iterator[tuple[int, list[int]]]:
    """Each column that is a linear function of earlier ones, with those. None may be constant."""
    rounding = np.array([_rounding_error(column) for column in values.T])
    values, scales = near_one(values)
    spread = values.std(axis=0)
    rounding = rounding / scales / spread
    rounding[rounding > _COARSEST_ROUNDING] = 0.0
    rounding += _ARITHMETIC_ERROR
    factor = _triangle((values - values.mean(axis=0)) / spread / np.sqrt(len(values)))
    kept, at = list(range(values.shape[1])), 1
    while at < len(kept):
        slopes = solve_triangular(factor[:at, :at], factor[:at, at])
        error = np.linalg.norm(np.append(slopes, 1.0) * rounding[kept[: at + 1]])
        if abs(factor[at, at]) > _ROUNDING_MARGIN * error:
            at += 1
            continue
        matters = np.abs(slopes) >= min(max(10 * error, 1e-6), np.abs(slopes).max())
        yield kept[at], [kept[earlier] for earlier in matters.nonzero()[0]]
        del kept[at]
        factor = _triangle(np.delete(factor, at, axis=1))


def _triangle(matrix: Floats) -> Floats:
    """The R of QR. Its diagonal is what is left of each column after the earlier ones."""
    return np.asarray(np.linalg.qr(matrix, "r"))


def _rounding_error(column: Floats) -> float:
    """Its standard deviation, whether to decimals, to significant digits or to single precision."""
    sample = column[column != 0][:_SAMPLED_VALUES]
    leading = 10 ** np.floor(np.log10(np.abs(sample)))
    steps = [np.spacing(np.abs(sample))]
    if np.abs(sample).max() < 1e38 and (sample.astype(np.float32) == sample).all():
        steps.append(2.0**-23 * sample)
    for unit in (np.full(len(sample), leading.max()), leading):
        for digits in range(12):
            step = unit / 10**digits
            if step.all() and np.abs(sample / step - np.rint(sample / step)).max() < 1e-3:
                steps.append(step)
                break
    return max(math.hypot(*step) for step in steps) / math.sqrt(12 * len(sample))
