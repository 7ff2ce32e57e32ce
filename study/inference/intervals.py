"""Simultaneous confidence intervals: one for each listed edge, and a bound on all others.

Intervals that took the chosen support for granted would be too narrow: a weak edge may be missing,
or point the other way. So each interval also spans every model with one more entry, in any row.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.inference.likelihood.quadratic import Quadratic, RowEstimates
from cyclex.study.inference.selection.penalty import critical_value
from cyclex.study.numerics.arrays import Floats, Indices, Mask
from scipy.special import chdtri

_LEAST_SHARED = 0.01  # of a new entry's information, for it to move other rows noticeably
_FEWEST_HARD, _HARD_SHARE = 6, 0.3  # of the edges, allowed for as strong but hard to see


class CriticalValues(NamedTuple):
    """Of χ² with one degree of freedom."""

    listed: float
    unlisted: float

    @classmethod
    def after_search(cls, support: Mask, error_level: float, skew: float) -> "CriticalValues":
        """A listed edge is the best of several stand-ins for a missing one, which flatters it. The
        bound on unlisted edges is the largest of many, so only a true edge that is both strong and
        hard to see can break it, and only on one side."""
        size = len(support)
        hard = max(_FEWEST_HARD, _HARD_SHARE * (support.sum() - size))
        listed = critical_value(error_level / size, size, skew)
        return cls(listed, float(chdtri(1, 2 * error_level / hard)))


@dataclass(frozen=True)
class Intervals:
    """They all hold together, but for the error level. They cover the causes of the variables that
    have one row left."""

    low: Floats  # `[i, j]` bounds the effect of `j` on `i`, where that edge is listed
    high: Floats
    absent_below: float  # no unlisted edge has a larger standardised weight


class WeightBounds:
    """Weights are for standardised variables until `intervals` gives them their units."""

    def __init__(
        self,
        quadratic: Quadratic,
        scale: Floats,
        critical: CriticalValues,
        unresolved: Collection[int] = (),
    ) -> None:
        self._quadratic, self._units = quadratic, scale[:, None] / scale
        self._critical, self._unresolved = critical, set(unresolved)

    def intervals(self, candidates: EquivalenceClass) -> Intervals:
        low, high = np.zeros((2, *self._units.shape))
        settled = self._settled(candidates)
        rows, columns = self._quadratic.support.nonzero()
        owners = np.full(len(low), -1)
        owners[list(settled.values())] = list(settled)
        effects = owners[rows]
        edges, own = np.flatnonzero((effects >= 0) & (effects != columns)), effects == columns
        pivots = np.flatnonzero(own)[np.searchsorted(rows[own], rows[edges])]
        if len(edges):
            places = effects[edges], columns[edges]
            low[places], high[places] = self._intervals(edges, pivots)
        largest = float(self.unlisted(candidates).max())
        return Intervals(low * self._units, high * self._units, largest)

    def unlisted(self, candidates: EquivalenceClass) -> Floats:
        """`[i, j]` bounds the size of an effect of `j` on `i` that is not listed."""
        bounds = np.zeros(self._units.shape)
        for variable, row in self._settled(candidates).items():
            inside = self._quadratic.support[row]
            bounds[variable, ~inside] = self._unlisted[row][:, inside[:variable].sum()]
        return bounds

    def _settled(self, candidates: EquivalenceClass) -> dict[int, int]:
        """The row of each variable that has only one."""
        options = enumerate(map(candidates.rows_for, range(candidates.variables)))
        return {v: rows[0] for v, rows in options if len(rows) == 1 and v not in self._unresolved}

    @cached_property
    def _unlisted(self) -> list[Floats]:
        """For each row, `[zero, entry]`: the bound if the row belongs to that entry's variable."""
        return [self._zeros(self._quadratic.row_estimates(row)) for row in range(len(self._units))]

    def _zeros(self, row: RowEstimates) -> Floats:
        values, variances = row.new_entries[:, None], row.new_errors[:, None] ** 2
        low, high = ratio_interval(
            values,
            row.entries - row.takeover * values,
            variances,
            -row.takeover * variances,
            np.vecdot(row.errors, row.errors) + row.takeover**2 * variances,
            self._critical.unlisted,
        )
        return np.maximum(-low, high)

    def _intervals(self, edges: Indices, pivots: Indices) -> tuple[Floats, Floats]:
        """Of `−entries[edges] / entries[pivots]`."""
        quadratic = self._quadratic
        weights = -quadratic.entries[edges] / quadratic.entries[pivots]
        # A weight is off by `−(entry + weight · pivot) / pivot`. Large errors cancel in that sum.
        pivot_errors = quadratic.errors[pivots]
        errors = quadratic.errors[edges] + weights[:, None] * pivot_errors
        variance, covariance = np.vecdot(errors, errors), np.vecdot(errors, pivot_errors)
        sizes, size_variance = quadratic.entries[pivots], np.vecdot(pivot_errors, pivot_errors)
        low, high = ratio_interval(
            0 * sizes, sizes, variance, covariance, size_variance, self._critical.listed
        )
        for row in range(len(self._units)):
            additions = quadratic.additions(row)
            values, spreads = additions.row.new_entries, additions.row.new_errors
            blurs = np.abs(additions.row.takeover) * spreads[:, None]
            sways = (
                blurs**2 > _LEAST_SHARED * quadratic.standard_errors[quadratic.span(row)] ** 2
            ).any(1)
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
                self._critical.listed,
            )
            low = np.minimum(low, lows.min(axis=0, initial=0))
            high = np.maximum(high, highs.max(axis=0, initial=0))
        return weights - high, weights - low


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
