"""The residuals of a model in every data set, on which its labels and its tests rest.

Measurement noise makes them dependent. More noise, with just the opposite correlations, makes them
independent again. So whatever tests exact readings also serves noisy ones, with less power.
"""

from functools import cached_property

import numpy as np
from cyclex.study.inference.data import responses
from cyclex.study.inference.likelihood.model import LinearModel
from cyclex.study.inference.likelihood.pool import Pool
from cyclex.study.numerics.arrays import Floats, Singles


class Residuals:
    """Arrays have the data set as their first axis, and a row as their second."""

    def __init__(self, pool: Pool, model: LinearModel) -> None:
        self.pool, self.model, self.kept = pool, model, pool.kept(model)
        self.variances = pool.variances(model.rows)
        self.units = model.rows / np.sqrt(self.variances)[:, :, None]  # rows, for variance 1
        self.loadings = self.units @ pool.covariances
        self.correlations = self.loadings @ self.units.mT
        self.explained = self.units @ pool.explained @ self.units.mT  # their part due to targets
        for k in range(len(pool.sets)) if model.noise is not None else ():
            probes, size = self._probes(k), pool.size
            moments = probes @ pool.covariances[k] @ probes.T + self._antidote(k)
            moments /= np.outer(sizes := np.sqrt(moments.diagonal().clip(min=1)), sizes)
            driven = responses(moments, tuple(range(size, len(probes))))[:size]
            self.correlations[k], self.explained[k] = moments[:size, :size], driven @ driven.T

    @cached_property
    def counts(self) -> Floats:
        """The samples in which both of two rows hold."""
        return self.kept[:, :, None] * self.kept[:, None] * self.pool.samples[:, None, None]

    @property
    def responses(self) -> Floats:
        """The share of each residual's variance that the targets explain."""
        return self.explained.diagonal(axis1=1, axis2=2)

    @cached_property
    def sources(self) -> Singles:
        """In the observations."""
        return self.samples(0)[0]

    def samples(self, k: int) -> tuple[Singles, Singles]:
        """Of the residuals, and of the targets that were cut and varied. All have variance 1."""
        values = self.pool.sources(k, self._probes(k))
        if self.model.noise is not None:
            spreads, axes = np.linalg.eigh(self._antidote(k))
            draws = np.random.default_rng(k).standard_normal(values.shape, np.float32)
            values += (axes * np.sqrt(spreads.clip(min=0))).astype(np.float32) @ draws
            values -= values.mean(axis=1, keepdims=True)
            values /= values.std(axis=1, keepdims=True).clip(min=1e-9)
        return values[: self.pool.size], values[self.pool.size :]

    def _probes(self, k: int) -> Floats:
        driven = self.pool.driven[k]
        spreads = np.sqrt(self.pool.covariances[k].diagonal()[driven])
        return np.vstack([self.units[k], np.eye(len(driven))[driven] / spreads[:, None]])

    def _antidote(self, k: int) -> Floats:
        """The covariance of the noise to add."""
        probes = self._probes(k)
        noise = probes * (self.model.noise * self.pool.varies[k]) @ probes.T
        sizes = np.sqrt(noise.diagonal().clip(min=1e-300))
        return np.diag(np.linalg.eigvalsh(noise / np.outer(sizes, sizes))[-1] * sizes**2) - noise
