"""Test, row by row, whether a mechanism still holds in an experiment's data.

An untouched row still gives its own noise: distributed as before, and independent of whatever else
drives the system. Every test allows for the row's estimation error, which an experiment can magnify
many times, by opening a loop or by moving a variable far from its usual range.
"""

import numpy as np
from cyclex.study.inference.noise import scores
from cyclex.study.inference.sparse_ica import SparseIca
from cyclex.study.numerics.arrays import Floats, Singles
from scipy.special import chdtrc

_LEAST_VARIANCE = 2e-3  # of a feature: a two-valued source has no spread in size
_MOST_BLUR = 0.01  # error variance in a residual, past which its shape says nothing


class InvarianceTests:
    """The p-values of every row. `residuals` are the fitted rows times the centred experiment."""

    def __init__(self, fit: SparseIca, residuals: Singles) -> None:
        self._fit, self._residuals, self._samples = fit, residuals, residuals.shape[1]
        self._leaks = [fit.quadratic.leaks(row) for row in range(len(residuals))]
        self._signs = np.empty_like(residuals)
        self._means, self._variances = _feature_moments(residuals, self._signs)

    def same_size(self) -> Floats:
        """A two-sample test of each residual's size."""
        noise = self._fit.separation.sources
        means, variances = _feature_moments(noise, np.empty_like(noise))
        spread = self._spread(variances[1], self._variances[1])
        spread += self._drift(self._signs @ self._residuals.T / self._samples)
        return chdtrc(1, (self._means[1] - means[1]) ** 2 / spread)

    def shift_variances(self, shifts: Floats) -> Floats:
        """Of the change in each residual's mean, if its row is untouched."""
        return self._spread(1.0, self._variances[0]) + self._drift_of(shifts)

    def independent_of(self, variable: Singles) -> Floats:
        """For a variable with mean 0 and variance 1."""
        # The slope of a sign is at most its secant, `1 / size`.
        secants = 1 / self._means[1, :, None]
        drift = self._drift(secants * (self._residuals @ variable) / self._samples)
        spread = (self._variances[2] + _LEAST_VARIANCE) / self._samples + drift
        return chdtrc(1, (self._signs @ variable / self._samples) ** 2 / spread)

    def responses(self, variable: Singles) -> Floats:
        """The χ² of each residual's slope on a variable with mean 0 and variance 1."""
        slopes = self._residuals @ variable / self._samples
        squares = np.square(self._residuals, dtype=float) @ variable**2 / self._samples
        own = np.maximum(squares - slopes**2, self._variances[0]) + _LEAST_VARIANCE
        return slopes**2 / (own / self._samples + self._drift_of(slopes))

    def mutually_independent(self) -> Floats:
        """For each pair of residuals."""
        signs = self._signs - self._means[2, :, None].astype(np.float32)
        responses = self._residuals @ signs.T / self._samples
        drifts = np.array([np.sum((leaks @ responses) ** 2, axis=0) for leaks in self._leaks])
        drifts /= self._means[1, :, None] ** 2
        variances = self._variances[2] + _LEAST_VARIANCE
        spread = np.outer(variances, variances) / self._samples + 2 * (drifts + drifts.T)
        statistics = (signs @ signs.T / self._samples) ** 2 / spread
        np.fill_diagonal(statistics, 0.0)
        return chdtrc(1, statistics)

    def correlations(self, variable: Singles) -> Floats:
        spreads = np.sqrt(self._variances[0] + _LEAST_VARIANCE)
        return self._residuals @ variable / (self._samples * spreads)

    def same_weights(self, row: int) -> float:
        """A score test: no variable predicts the non-linear part of an untouched score."""
        samples, freedom = self._samples, len(self._leaks[row]) - 1
        errors, residual = self._leaks[row] @ self._residuals, self._residuals[row].astype(float)
        blur = np.vdot(errors, errors) / samples
        if not 0 < freedom < samples / 10 or blur > _MOST_BLUR:
            return 1.0
        learnt = self._fit.separation.scores
        curve = scores.nonlinear_parts(self._residuals[[row]], learnt.coefficients[[row]])
        both = np.concatenate([curve, errors])
        both -= both.mean(axis=1, keepdims=True)
        centred = residual - residual.mean()
        both -= np.outer(both @ centred / (centred @ centred + _LEAST_VARIANCE), centred)
        spreads, axes = np.linalg.eigh(both[1:] @ both[1:].T)
        # The residual's own direction is empty now, and so is that of a clamped variable.
        kept = spreads > max(spreads[0], 1e-9 * blur * samples)
        if not kept.any():
            return 1.0
        products, spreads = axes[:, kept].T @ both[1:] * both[0], spreads[kept]
        slope = learnt.information[row] - 1
        variances = np.maximum(np.vecdot(products, products), spreads * max(slope, both[0].var()))
        variances += (slope * spreads) ** 2
        return float(chdtrc(kept.sum(), np.sum(products.sum(axis=1) ** 2 / variances)))

    def _spread(self, observed: Floats | float, own: Floats) -> Floats:
        """Of a difference in means. A small sample can understate its own, so it borrows half."""
        observed = observed + _LEAST_VARIANCE
        count = self._fit.separation.sources.shape[1]
        return observed / count + (observed + own) / (2 * self._samples)

    def _drift_of(self, moments: Floats) -> Floats:
        """Of a moment that is linear in each residual."""
        return self._drift(np.broadcast_to(moments, (len(moments),) * 2))

    def _drift(self, responses: Floats) -> Floats:
        """The variance that estimation error gives a mean, from its response to each leak."""
        drifts = (leaks @ response for leaks, response in zip(self._leaks, responses, strict=True))
        return np.array([drift @ drift for drift in drifts])


def _feature_moments(residuals: Singles, signs: Singles) -> tuple[Floats, Floats]:
    """Means and variances of each residual `r`, its size `√(1 + r²)` and its sign `r / size`.

    The size is convex, so its slope, which is the sign, bounds what an error of any magnitude can
    add to it. Its variance includes what centring adds. The signs are also stored.
    """
    count, samples = residuals.shape
    means, squares = np.empty((3, count)), np.empty((3, count))
    _sum_features(residuals, signs, means, squares)
    return means / samples, np.maximum(squares / samples - (means / samples) ** 2, 0.0)


@scores.summing
def _sum_features(residuals: Singles, signs: Singles, means: Floats, squares: Floats) -> None:
    count, samples = residuals.shape
    for row in range(count):
        total = total_square = total_size = total_sign = total_sign_square = total_product = 0.0
        for t in range(samples):
            residual = np.float64(residuals[row, t])
            size = np.sqrt(1 + residual * residual)
            signs[row, t] = sign = residual / size
            total, total_square = total + residual, total_square + residual * residual
            total_size, total_product = total_size + size, total_product + size * residual
            total_sign, total_sign_square = total_sign + sign, total_sign_square + sign * sign
        means[0, row], means[1, row], means[2, row] = total, total_size, total_sign
        squares[0, row], squares[1, row] = total_square, samples + total_square
        slope = total_sign / samples
        squares[1, row] += slope * (slope * total_square - 2 * total_product)
        squares[2, row] = total_sign_square
