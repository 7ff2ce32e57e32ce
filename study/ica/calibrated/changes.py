"""Test, row by row, whether a mechanism still holds in an experiment's data.

An untouched row still gives its own noise: distributed as before, and independent of whatever else
drives the system. Every test allows for the row's estimation error, which an experiment can magnify
many times, by opening a loop or by moving a variable far from its usual range.
"""

import numpy as np
from scipy.special import chdtrc

from study.arrays import Floats
from study.ica.calibrated import scores
from study.ica.calibrated.support import SparseFit

_LEAST_VARIANCE = 2e-3  # of a feature: a two-valued source has no spread in size
_MOST_BLUR = 0.01  # error variance in a residual, past which its shape says nothing


class RowTests:
    """The p-values of one row, in an experiment standardised as the observations were."""

    def __init__(self, fit: SparseFit, row: int, columns: Floats) -> None:
        inside = fit.rows[row] != 0
        self._fit, self._row, self._samples = fit, row, columns.shape[1]
        self._residual = fit.rows[row, inside] @ columns[inside]
        # The residual's error is a standard normal blend of these.
        self._errors = fit.errors[row].T @ columns[inside]
        self._size = _size(self._residual)
        self._sign = self._residual / self._size  # smoothed; also the slope of the size

    def unchanged(self) -> float:
        noise = self._fit.separation.sources[self._row]
        location = self._same_mean(noise, self._residual, self._errors.sum(axis=1))
        size = self._same_mean(_size(noise), self._size, self._errors @ self._sign)
        return min(1.0, 3 * min(location, size, self._same_weights()))

    def independent_of(self, variables: Floats) -> Floats:
        """For each of these variables, which have mean 0 and variance 1."""
        centred = self._sign - self._sign.mean()
        # The secant, not the slope: a residual that is mostly error saturates its sign.
        drift = (variables / self._size) @ self._errors.T
        variance = centred @ centred + _LEAST_VARIANCE * self._samples + np.vecdot(drift, drift)
        return chdtrc(1, (variables @ centred) ** 2 / variance)

    def correlations(self, variables: Floats) -> Floats:
        spread = np.sqrt(self._residual.var() + _LEAST_VARIANCE)
        return variables @ self._residual / (self._samples * spread)

    def _same_mean(self, before: Floats, after: Floats, drift: Floats) -> float:
        """A two-sample test. A small sample can understate its own spread, so it borrows half."""
        spread = before.var() + _LEAST_VARIANCE
        variance = spread / len(before) + (spread + after.var()) / (2 * len(after))
        variance += drift @ drift / len(after) ** 2
        return float(chdtrc(1, (after.mean() - before.mean()) ** 2 / variance))

    def _same_weights(self) -> float:
        """A score test: the bend of an untouched source is uncorrelated with every variable."""
        samples, freedom = self._samples, len(self._errors) - 1
        blur = np.vdot(self._errors, self._errors) / samples
        if not 0 < freedom < samples / 10 or blur > _MOST_BLUR:
            return 1.0
        learnt = self._fit.separation.scores
        bend = scores.bends(self._residual[None], learnt.coefficients[[self._row]])[0]
        others = self._errors - self._errors.mean(axis=1, keepdims=True)
        centred = self._residual - self._residual.mean()
        bend -= bend.mean()
        if (length := np.linalg.norm(centred)) > 0:
            centred /= length
            others -= np.outer(others @ centred, centred)
            bend -= (bend @ centred) * centred
        spreads, axes = np.linalg.eigh(np.vecdot(others[:, None], others))
        # A clamped variable leaves a direction that holds only rounding errors.
        kept = spreads > 1e-12 * blur * samples
        if not kept.any():
            return 1.0
        products, spreads = axes[:, kept].T @ others * bend, spreads[kept]
        slope = learnt.information[self._row] - 1
        variances = np.maximum(np.vecdot(products, products), spreads * max(slope, bend.var()))
        variances += (slope * spreads) ** 2
        return float(chdtrc(kept.sum(), np.sum(products.sum(axis=1) ** 2 / variances)))


def _size(residual: Floats) -> Floats:
    """Convex and in the end linear, so that its slope bounds what an error of any size can add."""
    return np.sqrt(1 + residual * residual)
