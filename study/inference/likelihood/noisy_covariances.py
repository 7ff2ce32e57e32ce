"""The Gaussian part of the likelihood, if the variables are read with noise of variances `Ψ`.

Let `Z` hold the rows that hold in a data set, and a unit row for each target that was cut and
varied. Its residuals then have the covariance `S = F + Z Ψ Zᵀ`. The part `F` is free on the
diagonal, within a group and among the targets, and is fitted to the sample's covariance `R`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from cyclex.study.inference.likelihood.model import LinearModel
from cyclex.study.inference.likelihood.pool import Pool
from cyclex.study.numerics.arrays import Floats, Indices, Mask

_STEPS = 2  # of Fisher scoring for `F`, from its moment estimate
_LEAST_OWN = 1e-3  # a residual's share of variance that is not measurement noise
_JITTER = 1e-9  # keeps `R` invertible if targets move as one


class NoisyCovariances:
    """For several cases at once. Each is a data set, and the rows that are said to hold in it."""

    def __init__(self, pool: Pool, model: LinearModel, sets: Indices, held: Mask) -> None:
        self._pool, self._sets, self._held, size = pool, sets, held, pool.size
        # Targets take the places of rows that do not hold.
        driven = pool.driven[sets]
        ranks = np.cumsum(~held, axis=1)[:, :, None] == np.cumsum(driven, axis=1)[:, None]
        self._of_targets = ranks & ~held[:, :, None] & driven[:, None]
        taken = self._of_targets.any(axis=2)
        self._filler = np.eye(size) * np.where(held | taken, _JITTER, 1.0)[:, None]
        self._free = held[:, :, None] & held[:, None] & model.together
        self._free |= taken[:, :, None] & taken[:, None]
        # The free entries of `F`, padded to the same number in each case.
        upper, cases = np.triu(self._free).reshape(len(sets), -1), np.arange(len(sets))[:, None]
        flat = np.argsort(~upper, axis=1, kind="stable")[:, : upper.sum(axis=1).max()]
        self.real, self.places = upper[cases, flat], (cases, *np.divmod(flat, size))

    def fitted(self, parameters: Floats) -> "Fitted":
        """Raises LinAlgError if it breaks down."""
        pool, diagonal = self._pool, np.eye(self._pool.size)
        covariances, noises = pool.covariances[self._sets], parameters[-1] * pool.varies[self._sets]
        units = parameters[:-1] * self._held[:, :, None] + self._of_targets
        variances = np.vecdot(units @ covariances, units)
        units /= (sizes := np.sqrt(np.where(variances > 0, variances, 1.0))[:, :, None])
        sample = units @ covariances @ units.mT + self._filler
        noise = units * noises[:, None] @ units.mT
        fitted = np.where(self._free, sample, noise + self._filler)
        for steps_left in reversed(range(1 + _STEPS * bool(noises.any()))):
            fitted += diagonal * (noise + _LEAST_OWN - fitted).clip(min=0)
            precision = np.linalg.inv(fitted)
            if steps_left:
                slope = (precision @ sample @ precision - precision)[self.places] * self.real
                step = np.zeros(fitted.shape)
                step[self.places] = np.linalg.solve(self.information(precision), slope[..., None])[
                    ..., 0
                ]
                fitted += step + step.mT
        return Fitted(units, sizes, sample, precision, pool.samples[self._sets])

    def information(self, precision: Floats) -> Floats:
        """Of one sample, on the free entries of `F`."""
        cases, a, b = (part[:, :, None] for part in self.places)
        crossed, direct = precision[cases, a, b.mT], precision[cases, a, a.mT]
        products = direct * precision[cases, b, b.mT] + crossed * crossed.mT
        return np.where(self.real[:, :, None] & self.real[:, None], products, np.eye(a.shape[1]))


@dataclass(frozen=True)
class Fitted:
    units: Floats  # `Z`, scaled to residuals of variance 1
    sizes: Floats  # by which it was divided
    sample: Floats  # `R`
    precision: Floats  # the inverse of `S`
    samples: Floats

    @cached_property
    def deviances(self) -> Floats:
        ratio = self.precision @ self.sample
        signs, logs = np.linalg.slogdet(ratio)
        losses = np.trace(ratio, axis1=1, axis2=2) - len(ratio[0]) - logs
        return np.where((signs > 0) & (losses > -1e-6), self.samples * losses, np.inf)
