"""Test a fitted model: what its residuals still share, and what the data leave open."""

from functools import cached_property

import numpy as np
from cyclex.study.ica.joint import resolution
from cyclex.study.ica.joint.residuals import Residuals
from cyclex.study.inference.diagnostics import hidden_causes, independence, measurement_noise
from cyclex.study.inference.likelihood.optimum import Optimum
from cyclex.study.inference.noise import scores
from cyclex.study.numerics.arrays import Floats, Mask
from scipy.special import chdtri

CLEARLY = 1.3  # a strain; repairs are tried from 1, which valid data pass now and then
# Prices, in edges. A hidden cause or a side effect must explain clearly more than an edge would.
_LINK, _IDLE_LINK, _EXCUSE, _DEPENDENCE = 1.5, 1.0, 3.0, 4.0


class Review(Residuals):
    """A *strain* is a test's statistic over its critical value: past 1, the model is in doubt."""

    def __init__(self, at: Optimum) -> None:
        super().__init__(at)
        self._responses = self.kept * self.pool.samples[:, None] * self.explained
        self._level = self.pool.level / 10

    @cached_property
    def price(self) -> float:
        """Compares any two models. The shapes' part is left out, as it holds only near its own."""
        dependent = np.triu(self.dependence > 1).sum()
        return float(self.gaussian_price + self.pool.critical * _DEPENDENCE * dependent)

    @property
    def gaussian_price(self) -> float:
        model, likelihood, members = self.model, self.at.likelihood, ~self.lone
        parts = (
            len(self.at.inside)
            + _LINK * (members.sum() - len(model.groups))
            + _IDLE_LINK * (members & ~self.confounded.any(axis=1)).sum()
            + _EXCUSE * (model.excused.sum() + len(self.pool.uncut))
        )
        surplus = likelihood.deviances(model.rows).sum() - likelihood.freedom.sum()
        return float(surplus + self.pool.critical * parts)

    @cached_property
    def dependence(self) -> Floats:
        """The strain of each pair of lone rows, from curves of their residuals."""
        joined = self.model.support | self.model.support.T
        aimed = hidden_causes.evidence(self.sources, joined, self._level)
        general = independence.dependence(self.sources, self._level)
        return np.maximum(general, np.maximum(aimed, aimed.T)) * np.outer(self.lone, self.lone)

    @cached_property
    def seems_noisy(self) -> bool:
        """Whether the lone rows' residuals share noise, as errors of measurement make them."""
        if len(sources := self.sources[self.lone]) < 2:
            return False
        rows, learnt = self.units[0, self.lone], scores.learn(sources)
        return any(measurement_noise.check(rows, sources, learnt, self.pool.level))

    @cached_property
    def pair_strains(self) -> Floats:
        """From their correlation over all data sets, or in any one, or else from `dependence`."""
        pairs, counts, inflations = self.pool.size**2 / 2, self.counts, self.inflations[0]
        totals = np.sum(counts * self.correlations, axis=0)
        pooled = totals**2 / np.sum(counts * inflations, axis=0)
        single = np.max(counts * self.correlations**2 / inflations, axis=0)
        strains = np.maximum(
            pooled / chdtri(1, self._level / pairs),
            single / chdtri(1, self._level / pairs / len(counts)),
        )
        return np.maximum(strains * ~self.model.together, self.dependence)

    @cached_property
    def response_strains(self) -> Floats:
        """`[data set, row]`: a row that holds there does not respond to the targets."""
        limits = chdtri(np.maximum(self.pool.drivers, 1), self.pool.level / self.kept.sum())
        return self._responses / self.inflations[1] / limits[:, None]

    @cached_property
    def set_strains(self) -> Floats:
        """From each data set's deviance, with Bartlett's correction. A tiny one is not tested."""
        pool, likelihood = self.pool, self.at.likelihood
        squares = self.counts * self.correlations**2 * ~self.model.together
        outliers = np.sum(squares * (1 - 1 / self.inflations[0]), axis=(1, 2)) / 2
        outliers += np.sum(self._responses * (1 - 1 / self.inflations[1]), axis=1)
        shares = (1 - (2 * pool.size + 11) / (6 * pool.samples)) * (pool.samples > 2 * pool.size)
        deviances = (likelihood.deviances(self.model.rows) - outliers) * shares
        return deviances / chdtri(np.maximum(likelihood.freedom, 1), self._level / len(shares))

    @cached_property
    def row_strains(self) -> Floats:
        return np.maximum(self.pair_strains.max(axis=1), self.response_strains.max(axis=0))

    @property
    def strain(self) -> float:
        return float(max(self.row_strains.max(), self.set_strains.max()))

    @cached_property
    def confounded(self) -> Mask:
        return resolution.confounded(self)

    @cached_property
    def needs(self) -> Floats:
        return resolution.needs(self)
