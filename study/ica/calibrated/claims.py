"""What the data show of each weight: an interval for a listed edge, and a bound on all others.

Intervals that took the chosen support for granted would be too narrow: a weak edge may be missing,
or point the other way. So each interval also spans every model with one more entry, in any row.
"""

from functools import cached_property

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.ica.calibrated.restricted import Restricted, RowModel
from cyclex.study.ica.calibrated.thresholds import critical_value
from cyclex.study.ica.protocol import Claims
from cyclex.study.numerics.arrays import Floats, Indices
from scipy.special import chdtri

LARGE_EFFECT = 0.5  # a standardised weight that must not go unlisted without a warning
_LEAST_SHARED = 0.01  # of a new entry's information, for it to move other rows noticeably
_FEWEST_HARD, _HARD_SHARE = 6, 0.3  # of the edges, allowed for as strong but hard to see


class Bounds:
    """Weights are for standardised variables until `claims` gives them their units."""

    def __init__(
        self, model: Restricted, scale: Floats, error_level: float, skew: float = 0.0
    ) -> None:
        self._model, self._units, size = model, scale[:, None] / scale, len(scale)
        # A listed edge is the best of several stand-ins for a missing one, which flatters it.
        self._critical = critical_value(error_level / size, size, skew)
        # The bound on unlisted edges is the largest of many, so only a true edge that is both
        # strong and hard to see can break it, and only on one side.
        hard = max(_FEWEST_HARD, _HARD_SHARE * (model.support.sum() - size))
        self._critical_unlisted = chdtri(1, 2 * error_level / hard)

    def claims(self, candidates: EquivalenceClass) -> Claims:
        low, high = np.zeros((2, *self._units.shape))
        settled = _settled(candidates)
        rows, columns = self._model.support.nonzero()
        owners = np.full(len(low), -1)
        owners[list(settled.values())] = list(settled)
        effects = owners[rows]
        edges, own = np.flatnonzero((effects >= 0) & (effects != columns)), effects == columns
        pivots = np.flatnonzero(own)[np.searchsorted(rows[own], rows[edges])]
        if len(edges):
            places = effects[edges], columns[edges]
            low[places], high[places] = self._intervals(edges, pivots)
        largest = float(self.unlisted(candidates).max())
        return Claims(low * self._units, high * self._units, largest)

    def unlisted(self, candidates: EquivalenceClass) -> Floats:
        """`[i, j]` bounds the size of an effect of `j` on `i` that is not listed."""
        bounds = np.zeros(self._units.shape)
        for variable, row in _settled(candidates).items():
            inside = self._model.support[row]
            bounds[variable, ~inside] = self._unlisted[row][:, inside[:variable].sum()]
        return bounds

    @cached_property
    def _unlisted(self) -> list[Floats]:
        """For each row, `[zero, entry]`: the bound if the row belongs to that entry's variable."""
        return [self._zeros(self._model.row_model(row)) for row in range(len(self._units))]

    def _zeros(self, row: RowModel) -> Floats:
        values, variances = row.new_entries[:, None], row.new_errors[:, None] ** 2
        low, high = ratio_interval(
            values,
            row.entries - row.takeover * values,
            variances,
            -row.takeover * variances,
            np.vecdot(row.errors, row.errors) + row.takeover**2 * variances,
            self._critical_unlisted,
        )
        return np.maximum(-low, high)

    def _intervals(self, edges: Indices, pivots: Indices) -> tuple[Floats, Floats]:
        """Of `−entries[edges] / entries[pivots]`."""
        model = self._model
        weights = -model.entries[edges] / model.entries[pivots]
        # A weight is off by `−(entry + weight · pivot) / pivot`. Large errors cancel in that sum.
        pivot_errors = model.errors[pivots]
        errors = model.errors[edges] + weights[:, None] * pivot_errors
        variance, covariance = np.vecdot(errors, errors), np.vecdot(errors, pivot_errors)
        sizes, size_variance = model.entries[pivots], np.vecdot(pivot_errors, pivot_errors)
        low, high = ratio_interval(
            0 * sizes, sizes, variance, covariance, size_variance, self._critical
        )
        for row in range(len(self._units)):
            additions = model.additions(row)
            values, spreads = additions.model.new_entries, additions.model.new_errors
            blurs = np.abs(additions.model.takeover) * spreads[:, None]
            sways = (blurs**2 > _LEAST_SHARED * model.standard_errors[model.span(row)] ** 2).any(1)
            chosen = np.flatnonzero(sways | (additions.shared > _LEAST_SHARED))
            takeover = additions.takeover(chosen)
            of_pivot, values = takeover[:, pivots], values[chosen, None]
            of_sum, variances = takeover[:, edges] + weights * of_pivot, spreads[chosen, None] ** 2
            lows, highs = ratio_interval(
                -of_sum * values,
                sizes - of_pivot * values,
                variance + of_sum**2 * variances,
                covariance + of_sum * of_pivot * variances,
                size_variance + of_pivot**2 * variances,
                self._critical,
            )
            low = np.minimum(low, lows.min(axis=0, initial=0))
            high = np.maximum(high, highs.max(axis=0, initial=0))
        return weights - high, weights - low


def _settled(candidates: EquivalenceClass) -> dict[int, int]:
    """The row of each variable that has only one."""
    options = enumerate(map(candidates.rows_for, range(candidates.variables)))
    return {variable: rows[0] for variable, rows in options if len(rows) == 1}


def ratio_interval(
    top: Floats,
    bottom: Floats,
    top_variance: Floats,
    covariance: Floats,
    bottom_variance: Floats,
    critical: float,
) -> tuple[Floats, Floats]:
    """Fieller's interval for `top / bottom`. It has no ends if the bottom may be zero."""
    square = bottom**2 - critical * bottom_variance
    linear, constant = top * bottom - critical * covariance, top**2 - critical * top_variance
    root, bounded = np.sqrt(np.maximum(linear**2 - square * constant, 0)), square > 0
    square = np.where(bounded, square, 1)
    low, high = (linear - root) / square, (linear + root) / square
    return np.where(bounded, low, -np.inf), np.where(bounded, high, np.inf)
