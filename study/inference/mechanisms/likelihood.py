"""The likelihood of some mechanisms together: `Σ log p_i(e_i) + Σ log |det(I − J(x))|`."""

from collections.abc import Iterable
from itertools import product

import numpy as np
from cyclex.study.inference.mechanisms.jacobian import Jacobian
from cyclex.study.inference.mechanisms.pool import SplinePool
from cyclex.study.inference.mechanisms.splines import TERMS, Edge, Effects
from cyclex.study.inference.mechanisms.terms import TERM_PENALTY, Terms
from cyclex.study.inference.noise.density import NoiseDensity
from cyclex.study.numerics.arrays import Floats

# In deviations of the noise. With sharp noise, the splines' own errors are significant.
LEAST_EFFECT = 0.03
NO_EFFECT = np.zeros(TERMS)
_LEAST_NOISE = 0.3  # of what a linear regression leaves
_NOISELESS_PENALTY = 0.4  # nats for each sample, and each factor of e below that
_NOISE_BINS = 48
_OVERHEAD = 5000  # samples that take as long as the rest of a mechanism's work


class AdditiveLikelihood:
    def __init__(
        self, pool: SplinePool, variables: Iterable[int], effects: Effects, blurred: bool = False
    ) -> None:
        """`effects` are those on the `variables`. The value is less the penalty of their terms."""
        self.pool, self.effects, self._blurred = pool, dict(sorted(effects.items())), blurred
        self.noises = {
            v: NoiseDensity(pool.residuals(v, self.effects), pool.holds[v], blurred)
            for v in variables
        }
        within = {edge: terms for edge, terms in self.effects.items() if edge[1] in self.noises}
        self._jacobian = Jacobian(pool, within) if within else None
        self.value = self._jacobian.value if self._jacobian else 0.0
        self.value -= TERM_PENALTY * sum(map(np.count_nonzero, effects.values()))
        for v, noise in self.noises.items():
            self.value += noise.likelihood - noise.count * _NOISELESS_PENALTY * self.noiseless(v)
        self._sums: dict[Edge, Floats] = {}
        pool.budget.spend(len(self.noises) * (pool.samples + _OVERHEAD))

    def moved(self, change: Floats) -> "AdditiveLikelihood":
        """`change` is edges × terms."""
        pairs = zip(self.effects.items(), change, strict=True)
        effects = {edge: terms + more for (edge, terms), more in pairs}
        return AdditiveLikelihood(self.pool, self.noises, effects, self._blurred)

    def causes(self, variable: int) -> list[int]:
        return [cause for effect, cause in self.effects if effect == variable]

    def closes_loop(self, effect: int, cause: int) -> bool:
        return self._jacobian is not None and (cause, effect) in self._jacobian.total_effects

    def noiseless(self, variable: int) -> float:
        """Where noise has few values, a cause can be an exact function of its effect. That fits as
        well as the true direction, but leaves the cause no noise: this says how nearly, in logs."""
        least = _LEAST_NOISE * self.pool.linear_noise[variable]
        return max(0.0, float(np.log(least / self.noises[variable].typical_size)))

    def precision(self, variable: int) -> float:
        """Of an effect on the variable, in deviations of its noise."""
        noise = self.noises[variable]
        return noise.count * noise.information * noise.deviation**2

    def terms(self, variable: int, causes: list[int]) -> Terms:
        """With the other mechanisms held, and the noise's density free."""
        noise, bases = self.noises[variable], self.pool.bases
        for cause in causes:
            if (variable, cause) not in self._sums:
                self._sums[variable, cause] = bases[cause].sums(noise.scores)
        gradient = np.array([self._sums[variable, cause] for cause in causes])
        information = self.pool.gram(variable, causes) * noise.information
        echo = np.zeros(len(information))
        if looping := [k for k, cause in enumerate(causes) if self.closes_loop(variable, cause)]:
            assert self._jacobian
            # On a loop, to take away a multiple of the noise itself changes nothing.
            squares = noise.count * noise.deviation**2
            echo = np.concatenate([bases[c].sums(noise.residuals) for c in causes]) / squares
            information -= np.outer(echo, squares * noise.information * echo)
            for k in looping:
                slope, more = self._jacobian.derivatives(variable, causes[k])
                gradient[k] += slope
                information[k * TERMS : (k + 1) * TERMS, k * TERMS : (k + 1) * TERMS] += more
        start = np.array([self.effects.get((variable, cause), NO_EFFECT) for cause in causes])
        return Terms(start, gradient.ravel(), information, echo)

    def strengths(self, variable: int) -> dict[Edge, float]:
        """What each cause alone explains, in deviations of the noise. On a loop a cause may mimic
        the noise, so any part of its effect that is a function of the noise counts as noise."""
        noise, causes = self.noises[variable], self.causes(variable)
        start = np.array([self.effects[variable, cause] for cause in causes])
        gram, variances = self.pool.gram(variable, causes), np.full(len(causes), noise.deviation**2)
        if self._jacobian:
            places = _NOISE_BINS / 2 * (np.tanh(noise.residuals / (2 * noise.deviation)) + 1)
            bins = np.where(self.pool.holds[variable], places.astype(int) + 1, 0)
            counts = np.bincount(bins)[1:, None]
            sums = np.hstack(
                [self.pool.bases[c].sums_by(bins)[1 : len(counts) + 1] for c in causes]
            )
            mimicry = (sums - counts * sums.sum(axis=0) / noise.count) / np.sqrt(counts.clip(min=1))
            gram -= mimicry.T @ mimicry
            mimicked = np.vecdot(mimicry.reshape(-1, *start.shape), start)
            variances += np.sum(mimicked**2, axis=0) / noise.count
        terms = Terms(start, 0 * gram[0], gram / noise.count, 0 * gram[0])
        alone = [terms.statistics(terms.sizes, k, size)[-1] for k, size in enumerate(terms.sizes)]
        return dict(zip(product([variable], causes), np.sqrt(alone / variances), strict=True))

    def score_test(self, effect: int, cause: int, instead_of: int | None = None) -> float:
        """What a further cause would gain: nothing, if its effect is far too small to list."""
        causes = [*self.causes(effect), cause]
        terms = self.terms(effect, causes)
        gain = terms.gains(terms.sizes * [c != instead_of for c in causes], len(causes) - 1).max()
        return gain if gain > self.precision(effect) * (LEAST_EFFECT / 2) ** 2 / 2 else min(gain, 0)
