"""An interval for each listed weight, and a bound on all others, from Fisher's information.

As in the calibrated mode, each interval spans every model with one more entry, in any row.
"""

from collections.abc import Collection, Iterator

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.ica.calibrated.claims import ratio_interval
from cyclex.study.ica.joint.optimum import Optimum
from cyclex.study.ica.protocol import Claims
from cyclex.study.numerics.arrays import Floats


def claims(at: Optimum, candidates: EquivalenceClass, unresolved: Collection[int]) -> Claims:
    pool, (values, variances) = at.likelihood.pool, at.newcomers
    low, high = np.zeros((2, pool.size, pool.size))
    for variable, row, pivot in _settled(at, candidates, unresolved):
        (edges,) = np.nonzero((at.inside // pool.size == row) & (at.inside != at.inside[pivot]))
        # A column for each added entry. Those of the support add nothing, so stand for the model.
        tops, bottom = at.takeover[edges], at.takeover[pivot]
        lows, highs = ratio_interval(
            at.entries[edges, None] - tops * values,
            at.entries[pivot] - bottom * values,
            at.covariance[edges, edges, None] + tops**2 * variances,
            at.covariance[edges, pivot, None] + tops * bottom * variances,
            at.covariance[pivot, pivot] + bottom**2 * variances,
            pool.critical,
        )
        causes = at.inside[edges] % pool.size
        low[variable, causes], high[variable, causes] = -highs.max(axis=1), -lows.min(axis=1)
    units = pool.sets[0].scale[:, None] / pool.sets[0].scale
    return Claims(low * units, high * units, float(unlisted(at, candidates, unresolved).max()))


def unlisted(at: Optimum, candidates: EquivalenceClass, unresolved: Collection[int]) -> Floats:
    """`[i, j]` bounds the standardised weight of an effect of `j` on `i` that is not listed."""
    pool = at.likelihood.pool
    bounds = np.zeros((pool.size, pool.size))
    for variable, row, pivot in _settled(at, candidates, unresolved):
        span = slice(row * pool.size, (row + 1) * pool.size)
        values, variances = (part[span] for part in at.newcomers)
        takeover = at.takeover[pivot, span]
        low, high = ratio_interval(
            values,
            at.entries[pivot] - takeover * values,
            variances,
            -takeover * variances,
            at.covariance[pivot, pivot] + takeover**2 * variances,
            pool.critical,
        )
        bounds[variable] = np.where(at.model.support[row], 0.0, np.maximum(-low, high))
    return bounds


def _settled(
    at: Optimum, candidates: EquivalenceClass, unresolved: Collection[int]
) -> Iterator[tuple[int, int, int]]:
    """Each variable that has one row left, that row, and the place of the variable's entry."""
    for variable in range(candidates.variables):
        row, *others = candidates.rows_for(variable)
        if not others and variable not in unresolved:
            yield variable, row, int(at.inside.searchsorted(row * candidates.variables + variable))
