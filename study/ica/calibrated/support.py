"""Choose the non-zero entries by tests, and refit the rows on them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment
from scipy.special import chdtri

from study.arrays import Floats, Indices, compiled
from study.ica.calibrated.restricted import Restricted
from study.ica.calibrated.separation import LONGEST_STEP, Separation, next_pace
from study.ica.calibrated.whitening import Whitened

Mask = NDArray[np.bool_]

_STEPS = 100
_BOLD_STEPS = 6  # in which every row may change its support at once


@dataclass(frozen=True)
class SparseFit:
    rows: Floats  # for standardised variables; each gives a source of variance 1
    separation: Separation
    errors: list[Floats]  # per row, a factor `F` of the covariance `F Fᵀ` of its non-zero entries
    mixing: Floats  # the inverse of `rows`: each variable's correlation with each source
    converged: bool

    @property
    def likely_owners(self) -> Indices:
        """A variable for each row, to point at it in messages."""
        return _matching(self.rows).argmax(axis=1)


def sparse_fit(dense: Separation, data: Whitened, error_level: float) -> SparseFit:
    """Prune each row on its own, then add and drop entries in the joint model until none moves."""
    variables = len(dense.unmixing)
    critical = chdtri(1, error_level / max(1, variables * (variables - 1)))  # Bonferroni
    rows = np.linalg.solve(data.colouring.T, dense.unmixing.T).T
    # The cap stops two rows that ICA cannot tell apart from being pruned into the same row.
    leaks = dense.leak_variances().clip(max=LONGEST_STEP**2 / critical)
    support = _prune(np.ascontiguousarray(rows), np.sqrt(leaks), _matching(rows), critical)

    current, tried = dense, {support.tobytes()}
    pace, previous, converged = 1.0, np.zeros_like(rows), False
    for count in range(_STEPS):
        model = Restricted(current, data.colouring, support)
        step = model.step()
        fitted = not rows[~support].any()
        if fitted and np.abs(step).max() < 1:
            changed = _revise(support, model.statistics(), _matching(rows), critical, count)
            if changed.tobytes() not in tried:
                support, fitted = changed, False
                tried.add(support.tobytes())
                model = Restricted(current, data.colouring, support)
            elif np.abs(step).max() < 0.2:
                converged = True
                break
        if fitted:
            pace, previous = next_pace(pace, step, previous), step
            rows = rows + pace * (model.rows() - rows)
        else:
            pace, previous, rows = 1.0, np.zeros_like(rows), model.rows()
        unmixing = rows @ data.colouring
        rows /= np.linalg.norm(unmixing, axis=1, keepdims=True)
        current = Separation.at(unmixing, data.white)
    return SparseFit(rows, current, model.errors(), model.mixing, converged)


def _revise(support: Mask, statistics: Floats, kept: Mask, critical: float, count: int) -> Mask:
    """Flip each row's most misplaced entry; later on, only the most misplaced of all."""
    misplaced = np.where(support, critical - statistics, statistics - critical)
    misplaced[kept] = 0.0
    worst = misplaced.max(axis=1, keepdims=True) if count < _BOLD_STEPS else misplaced.max()
    return support ^ ((misplaced == worst) & (misplaced > 0))


def _matching(rows: Floats) -> Mask:
    """The perfect matching with the largest product. Keeping it keeps the class non-empty."""
    with np.errstate(divide="ignore"):
        chosen = linear_sum_assignment(-np.log(np.abs(rows)))
    kept = np.zeros(rows.shape, dtype=bool)
    kept[chosen] = True
    return kept


@compiled
def _prune(rows: Floats, leaks: Floats, kept: Mask, critical: float) -> Mask:
    """Backward elimination. Each zero that is accepted sharpens the tests of the row's others."""
    size = len(rows)
    support = np.ones((size, size), dtype=np.bool_)
    for row in range(size):
        entries = rows[row].copy()
        errors = np.ascontiguousarray(rows.T * leaks[row])  # a factor of the entries' covariance
        while True:
            weakest, least = -1, critical
            for column in range(size):
                if support[row, column] and not kept[row, column]:
                    statistic = entries[column] ** 2 / (errors[column] @ errors[column])
                    if statistic < least:
                        weakest, least = column, statistic
            if weakest < 0:
                break
            support[row, weakest] = False
            variance = errors[weakest] @ errors[weakest]
            for column in range(size):
                if support[row, column]:
                    share = (errors[column] @ errors[weakest]) / variance
                    entries[column] -= share * entries[weakest]
                    for source in range(size):
                        errors[column, source] -= share * errors[weakest, source]
    return support
