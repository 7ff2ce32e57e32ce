"""The moments of a fitted model's residuals, on which its tests rest."""

from functools import cached_property

import numpy as np
from cyclex.study.inference.likelihood.optimum import Optimum
from cyclex.study.inference.likelihood.shapes import standardised
from cyclex.study.numerics.arrays import Floats, Singles


class Residuals:
    """Arrays have the data set as their first axis, and a row as their second."""

    def __init__(self, at: Optimum) -> None:
        self.at, self.model, self.pool = at, at.model, at.likelihood.pool
        self.kept, self.lone = at.likelihood.kept, ~at.model.links.any(axis=1)
        self.variances = self.pool.variances(at.model.rows)
        self.units = at.model.rows / np.sqrt(self.variances)[:, :, None]  # rows, for variance 1
        self.loadings = self.units @ self.pool.covariances
        self.correlations = self.loadings @ self.units.mT
        # The samples in which both of two rows hold.
        self.counts = self.kept[:, :, None] * self.kept[:, None] * self.pool.samples[:, None, None]
        self.explained = np.vecdot(self.units @ self.pool.explained, self.units)  # by the targets

    @cached_property
    def sources(self) -> Singles:
        """In the observations."""
        return (self.units[0] @ self.pool.sets[0].columns).astype(np.float32)

    @cached_property
    def inflations(self) -> tuple[Floats, Floats]:
        """How far outliers that coincide widen a correlation's law, in each data set: for two
        residuals, and for a residual and the targets."""
        of_pairs, of_targets = np.ones(self.counts.shape), np.ones(self.variances.shape)
        for k, sources in enumerate(standardised(self.pool, self.model.rows)):
            data, squares = self.pool.sets[k], sources * sources
            of_pairs[k] = squares @ squares.T / data.samples
            if len(drivers := data.columns[list(data.targets)] ** 2) and self.pool.drivers[k]:
                shares = drivers / drivers.sum(axis=1, keepdims=True).clip(min=1e-300)
                of_targets[k] = (squares @ shares.T).max(axis=1)
        return of_pairs.clip(min=1), of_targets.clip(min=1)
