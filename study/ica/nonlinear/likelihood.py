"""The likelihood of some mechanisms together: `Σ log p_i(e_i) + Σ log |det(I − J(x))|`.

The determinant is a product over feedback components, so each is fitted alone.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from cyclex.study.ica.nonlinear.bases import KNOTS, TERMS
from cyclex.study.ica.nonlinear.jacobians import Jacobians
from cyclex.study.ica.nonlinear.kernels import spread_pairs
from cyclex.study.ica.nonlinear.pool import Pool
from cyclex.study.inference.noise.density import NoiseDensity
from cyclex.study.numerics.arrays import Floats

_NOISE_KNOTS = 24
_LEAST_NOISE = 0.3  # of what a linear regression leaves
_NOISELESS_PRICE = 0.4  # nats for each sample, and each factor of e below that
_OVERHEAD = 5000  # samples that take as long as the rest of a mechanism's work


class Quadratic(NamedTuple):
    """The likelihood near one mechanism, over all terms of some `causes`, one after another."""

    causes: list[int]
    start: Floats
    gradient: Floats
    curvature: Floats
    echo: Floats  # how much of the noise itself each term takes away


class Likelihood:
    def __init__(
        self, pool: Pool, variables: Iterable[int], coefficients: Floats, blurred: bool = False
    ) -> None:
        """`coefficients[k]` are those of `variables[k]`, and `k` is that variable's *place*."""
        self._pool, self._variables, self._blurred = pool, list(variables), blurred
        self.coefficients = coefficients
        self.laws = [
            NoiseDensity(pool.residuals(variable, own), pool.holds[variable], blurred)
            for variable, own in zip(self._variables, coefficients, strict=True)
        ]
        self.value = sum(
            law.likelihood - law.count * _NOISELESS_PRICE * self.lack_of_noise(place)
            for place, law in enumerate(self.laws)
        )
        self._jacobians = None
        if len(self.laws) > 1:
            self._jacobians = Jacobians(pool, self._variables, coefficients)
            self.value += self._jacobians.value
        pool.work += len(self.laws) * (pool.samples + _OVERHEAD)

    def moved(self, change: Floats) -> "Likelihood":
        return Likelihood(self._pool, self._variables, self.coefficients + change, self._blurred)

    def lack_of_noise(self, place: int) -> float:
        """Where noise has few values, a cause can be an exact function of its effect. That fits as
        well as the true direction, but leaves the cause no noise, so it is charged for."""
        least = _LEAST_NOISE * self._pool.linear_noise[self._variables[place]]
        return max(0.0, float(np.log(least / self.laws[place].typical_size)))

    def quadratic(self, place: int, causes: list[int]) -> Quadratic:
        """With the other mechanisms held, and the noise law free."""
        pool, law = self._pool, self.laws[place]
        curvature = pool.gram(self._variables[place], causes) * law.information
        gradient, echo = pool.correlate(law.scores, causes), np.zeros(len(curvature))
        if self._jacobians:
            # On a loop, to take away a multiple of the noise itself changes nothing.
            squares = law.count * law.deviation**2
            echo = pool.correlate(law.residuals, causes).ravel() / squares
            curvature -= np.outer(echo, squares * law.information * echo)
            for k, cause in enumerate(causes):
                if cause in self._variables:
                    slope, bend = self._jacobians.derivatives(place, cause)
                    gradient[k] += slope
                    curvature[k * TERMS : (k + 1) * TERMS, k * TERMS : (k + 1) * TERMS] += bend
        start = self.coefficients[place, causes].ravel()
        return Quadratic(causes, start, gradient.ravel(), curvature, echo)

    def beyond_noise(self, place: int, causes: list[int]) -> Quadratic:
        """Its gains are half of what causes explain, as a share of the noise's variance. On a loop,
        a cause may mimic the noise, so all that is a function of the noise is left out."""
        law, products = self.laws[place], self._pool.gram(self._variables[place], causes)
        if self._jacobians:
            products = products - self._mimicry(place, causes)
        start, zeros = self.coefficients[place, causes].ravel(), np.zeros(len(products))
        return Quadratic(causes, start, zeros, products / (law.count * law.deviation**2), zeros)

    def _mimicry(self, place: int, causes: list[int]) -> Floats:
        """The products of the terms' regressions on a spline of the noise."""
        law, holds = self.laws[place], self._pool.holds[self._variables[place]]
        squashed = (np.tanh(law.residuals[holds] / (2 * law.deviation)) + 1) / 2
        shares, cells = np.modf(squashed * (_NOISE_KNOTS - 1.001))
        own = cells.astype(np.int64), shares
        mass, shared = np.zeros((_NOISE_KNOTS,) * 2), []
        spread_pairs(*own, *own, mass)
        for cause in causes:
            basis, totals = self._pool.bases[cause], np.zeros((_NOISE_KNOTS, KNOTS))
            spread_pairs(*own, basis.cells[holds], basis.shares[holds], totals)
            shared.append(totals @ basis.table)
        cross = np.hstack(shared)
        cross -= np.outer(mass.sum(axis=1), cross.sum(axis=0) / law.count)
        return cross.T @ np.linalg.solve(mass + 1e-3 * np.eye(_NOISE_KNOTS), cross)
