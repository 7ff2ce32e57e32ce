"""How likely an experiment's residuals are, row by row, if that row still holds or has changed.

An unchanged row gives its own noise, but for an offset between the batches and the row's own error.
The offset has a prior and is integrated out, so that evidence from the means levels off.
"""

from functools import cache

import numpy as np
from cyclex.study.inference.data import DataSet
from cyclex.study.inference.likelihood.quadratic import Quadratic
from cyclex.study.inference.noise.density import NoiseDensity
from cyclex.study.numerics.arrays import Floats
from scipy.special import gammaln, logsumexp, ndtri, stdtrit

# Past this many samples, the errors of the densities would grow as fast as the evidence.
MOST_SAMPLES = 60
_DENSITY_SAMPLES = 10_000
_STRAY_SHARE = 0.01  # of a Cauchy law in each density, so that no one sample rules a row out
_LEAST_BLUR = 0.04  # of a noise's s.d.; it keeps the density of a two-valued noise finite
# A variable's offset has Student's law with 2 degrees of freedom and this scale, in its own s.d.
_OFFSET = 0.05
_OFFSETS = stdtrit(2, (np.arange(200) + 0.5) / 200)
_SHIFT = 2.0  # the scale of the Cauchy prior on a changed residual's mean, in its own s.d.
_SHIFTS, _SHIFT_STEP = np.linspace(-4, 4, 161, retstep=True)  # standard errors from its sample mean
_SPREAD_FREEDOM = 2  # of the prior on a changed residual's variance, which is centred on 1


class NoiseLaw:
    """The density of a noise of variance 1, widened by the error of its row and by strays."""

    def __init__(self, noise: Floats, error_variance: float = 0.0) -> None:
        noise, blur = noise[:_DENSITY_SAMPLES], np.sqrt(_LEAST_BLUR**2 + error_variance)
        self._density = NoiseDensity(noise - noise.mean() + blur * _normal_draws(len(noise)))
        self.deviation = self._density.deviation

    def log_density(self, values: Floats) -> Floats:
        strays = _cauchy(values / self.deviation) / self.deviation
        return np.log((1 - _STRAY_SHARE) * self._density.at(values) + _STRAY_SHARE * strays)


class RowLikelihoods:
    """Each row is scaled to give a noise of variance 1 in the observations."""

    def __init__(self, quadratic: Quadratic, observed: DataSet, experiment: DataSet) -> None:
        self._quadratic, self._observed = quadratic, observed
        columns = experiment.columns[:, :: -(-experiment.samples // MOST_SAMPLES)]
        self.values = columns + (experiment.mean - observed.mean)[:, None]
        self.samples = self.values.shape[1]
        self._fitted: dict[int, _Row] = {}

    def row(self, row: int) -> "_Row":
        if row not in self._fitted:
            inside, estimates = self._quadratic.support[row], self._quadratic.row_estimates(row)
            noise = estimates.entries @ self._observed.columns[inside, :_DENSITY_SAMPLES]
            size = noise.std()
            entries, errors = estimates.entries / size, estimates.errors / size
            residuals = entries @ self.values[inside]
            leaks = errors.T @ self.values[inside]
            offset = _OFFSET**2 * entries @ entries + np.sum(leaks.mean(axis=1) ** 2)
            law = NoiseLaw(noise / size, leaks.var(axis=1).sum())
            self._fitted[row] = _Row(residuals, law, np.sqrt(offset), size)
        return self._fitted[row]


class _Row:
    def __init__(self, residuals: Floats, law: NoiseLaw, offset: float, size: float) -> None:
        self._residuals, self._law, self.size = residuals, law, size
        self.unchanged = _log_mean(self._log_likelihoods(offset * _OFFSETS))

    def shifted(self) -> float:
        """The log Bayes factor for a noise that has moved by an unknown amount."""
        spread = self._law.deviation / np.sqrt(len(self._residuals))
        shifts = self._residuals.mean() + spread * _SHIFTS
        prior = _cauchy(shifts / _SHIFT) / _SHIFT * spread * _SHIFT_STEP
        return float(logsumexp(self._log_likelihoods(shifts) + np.log(prior))) - self.unchanged

    def changed(self) -> float:
        """The log Bayes factor for any change: a shift, or a normal law of unknown mean and
        variance. If the row holds, it passes `log(1 / α)` with a chance of at most α."""
        count, mean = len(self._residuals), self._residuals.mean()
        weight = 1 + count * _SHIFT**2
        squares = _SPREAD_FREEDOM + count * (self._residuals.var() + mean**2 / weight)
        before, after = _SPREAD_FREEDOM / 2, (_SPREAD_FREEDOM + count) / 2
        normal = gammaln(after) - gammaln(before) - np.log(np.pi**count * weight) / 2
        normal += before * np.log(_SPREAD_FREEDOM) - after * np.log(squares)
        return _log_mean(np.array([normal - self.unchanged, self.shifted()]))

    def _log_likelihoods(self, offsets: Floats) -> Floats:
        return self._law.log_density(self._residuals - offsets[:, None]).sum(axis=1)


def _cauchy(values: Floats) -> Floats:
    return 1 / (np.pi * (1 + values**2))


def _log_mean(logs: Floats) -> float:
    return float(logs.max() + np.log(np.exp(logs - logs.max()).mean()))


@cache
def _normal_draws(count: int) -> Floats:
    """Evenly spread by the golden ratio, so that a blur adds no noise of its own."""
    return ndtri((0.5 + np.arange(count) * (np.sqrt(5) - 1) / 2) % 1)
