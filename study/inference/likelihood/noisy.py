"""The pooled likelihood, if each variable is read with Gaussian noise of its own variance `Ψ`.

`NoisyCovariances` gives its Gaussian part. The shapes' part keeps its slope `E[g(r) x]`, which is
no longer 0 at the true row `z`. By Stein's lemma it is `E[g′] (Ψ z − ν C z) / (1 − ν)`, where `ν`
is the noise's share of the residual and `C` is the variables' covariance. What is left of the slope
counts as a χ² (the method of moments).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from cyclex.study.inference.likelihood.model import LinearModel
from cyclex.study.inference.likelihood.noisy_covariances import Fitted, NoisyCovariances
from cyclex.study.inference.likelihood.pool import Pool
from cyclex.study.inference.likelihood.pooled import Derivatives, Likelihood
from cyclex.study.inference.likelihood.shapes import Shapes
from cyclex.study.numerics.arrays import Floats, Indices, compiled

# The prior s.d. of one variable's share of noise about the mean share. It decides only for those
# without effects, whose measurement noise looks just like their own.
NOISE_SPREAD = 0.1
_MOST_SHARE = 0.98  # of a residual's variance


class NoisyLikelihood(Likelihood):
    """As a function of the rows and, below them, `Ψ`."""

    def __init__(self, pool: Pool, model: LinearModel, shapes: Shapes) -> None:
        super().__init__(pool, model, shapes)
        size, self._covariances = (
            pool.size,
            NoisyCovariances(pool, model, np.arange(len(pool.sets)), self.kept),
        )
        weights = shapes.excess * self.kept * pool.samples[:, None] / pool.variances(shapes.anchors)
        self._totals, self._weights = pool.summed_covariances(weights), weights.T @ pool.varies
        self._weighting = np.linalg.inv(self._pin(shapes.curvatures.copy(), shapes.anchors))
        self._prior = (np.eye(size) - 1 / size) / NOISE_SPREAD**2 + np.eye(size) / size
        self._last: tuple[bytes, Fitted] | None = None

    @property
    def freedom(self) -> Floats:
        ties = self.pool.tied * (np.arange(len(self.kept)) > 0)
        return super().freedom - self.kept.sum(axis=1) * ties

    def normalised(self, parameters: Floats) -> Floats:
        return np.vstack([super().normalised(parameters[:-1]), parameters[-1].clip(min=0)])

    def value(self, parameters: Floats) -> float:
        parameters = self.normalised(parameters)
        slopes, shares = self._slopes(parameters)
        if shares.max() > _MOST_SHARE:
            return np.inf
        shaped = np.vdot(slopes, np.vecdot(self._weighting, slopes[:, None]))
        prior = parameters[-1] @ self._prior @ parameters[-1]
        return float(self.deviances(parameters).sum() + shaped + prior) / 2

    def deviances(self, parameters: Floats) -> Floats:
        return self._fitted(parameters).deviances

    def derivatives(self, parameters: Floats) -> Derivatives:
        pool, size, samples = self.pool, self.pool.size, self.pool.samples[:, None, None]
        fitted, free = self._fitted(parameters), self._covariances
        units, sizes, sample, precision = (
            fitted.units,
            fitted.sizes,
            fitted.sample,
            fitted.precision,
        )
        noisy = units * pool.varies[:, None]
        loadings, noises = units @ pool.covariances, noisy * parameters[-1]
        misfit, scales = precision - precision @ sample @ precision, self.kept[:, :, None] / sizes
        of_rows = misfit @ noises + precision @ loadings - np.linalg.solve(sample, loadings)
        of_noise = np.sum(samples * noisy * (misfit @ noisy), axis=(0, 1)) / 2
        gradient = np.vstack([np.sum(samples * scales * of_rows, axis=0), of_noise])

        weighted = (jacobians := self._jacobians(parameters)).mT @ self._weighting
        pulls, blocks = (
            np.vecdot(weighted, self._slopes(parameters)[0][:, None]),
            weighted @ jacobians,
        )
        along = np.vecdot(pulls[:, :size], parameters[:-1])[:, None]
        gradient[:-1] += pulls[:, :size] - along * self.shapes.gauges
        gradient[-1] += pulls[:, size:].sum(axis=0) + self._prior @ parameters[-1]
        own = np.empty((size + 1, size, size))
        own[:-1] = self._pin(blocks[:, :size, :size], parameters[:-1])
        own[-1] = blocks[:, size:, size:].sum(axis=0) + self._prior

        # Each parameter moves `S − R` by `x yᵀ + y xᵀ`, for two of these vectors.
        vectors = np.concatenate(
            [-np.eye(size) * scales, loadings - noises, noisy / 2**0.5], axis=2
        )
        seen = precision @ vectors * samples**0.25
        gram = np.ascontiguousarray((vectors.mT @ seen * samples**0.25).transpose(1, 2, 0))
        whitening = np.linalg.inv(np.linalg.cholesky(free.information(precision)))
        sides = seen[free.places[:2]], seen[free.places[::2]]
        whitening *= free.real[:, None]
        return _NoisyDerivatives(
            gradient.ravel(), own, blocks[:, :size, size:], gram, whitening, sides
        )

    def _fitted(self, parameters: Floats) -> Fitted:
        if not self._last or self._last[0] != parameters.tobytes():
            self._last = parameters.tobytes(), self._covariances.fitted(parameters)
        return self._last[1]

    def _slopes(self, parameters: Floats) -> tuple[Floats, Floats]:
        """Of the shapes' part, less what the noise adds; and the noise's share in each residual."""
        noises, loadings, _, shares = self._parts(parameters)
        bias = (noises - shares * loadings) / (1 - shares)
        return self.shapes.slopes + self._curved(parameters[:-1]) - bias, shares

    def _jacobians(self, parameters: Floats) -> Floats:
        """`[row, slope, parameter]`, for the row's own entries and then for `Ψ`."""
        rows, diagonal = parameters[:-1], np.eye(self.pool.size)
        noises, loadings, variances, shares = self._parts(parameters)
        by_share = (noises - loadings) / (1 - shares) ** 2
        of_share = (
            np.hstack([2 * (noises - shares * loadings), self._weights * rows**2]) / variances
        )
        of_rows = (
            diagonal * (self._weights * parameters[-1])[:, None] - shares[:, None] * self._totals
        )
        direct = np.concatenate([of_rows, diagonal * (self._weights * rows)[:, None]], axis=2)
        jacobians = -direct / (1 - shares[:, None]) - by_share[:, :, None] * of_share[:, None]
        jacobians[:, :, : len(rows)] += self.shapes.curvatures
        return jacobians

    def _parts(self, parameters: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """For each row: weighted sums of `Ψ z`, `C z` and `zᵀ C z` over the data sets, and ν."""
        rows = parameters[:-1]
        noises, loadings = (
            self._weights * parameters[-1] * rows,
            np.vecdot(self._totals, rows[:, None]),
        )
        variances = np.vecdot(loadings, rows)[:, None].clip(min=1e-300)
        return noises, loadings, variances, np.vecdot(noises, rows)[:, None] / variances


@dataclass(frozen=True)
class _NoisyDerivatives(Derivatives):
    """The information is that which is left once every `F` is fitted."""

    with_noise: Floats  # `[row, entry, variable]`: with `own`, the shapes' and the prior's part
    gram: Floats  # `[vector, vector, data set]`: their products in the metric of `S`
    whitening: Floats  # of the information on each `F`
    sides: tuple[Floats, Floats]  # `[data set, entry of F, vector]`: for its two unit vectors

    @cached_property
    def within_rows(self) -> Floats:
        size = len(self.with_noise)
        return np.array([self.among(np.arange(size) + size * row) for row in range(size + 1)])

    def among(self, chosen: Indices) -> Floats:
        return self._between(chosen, chosen)

    def against(self, chosen: Indices) -> Floats:
        return self._between(chosen, np.arange(self.gradient.size))

    def _between(self, some: Indices, others: Indices) -> Floats:
        information = _summed_information(self.gram, self.own, self.with_noise, some, others)
        spent = self._spent(some)
        return information - spent.T @ (spent if others is some else self._spent(others))

    def _spent(self, chosen: Indices) -> Floats:
        """A factor of the information that fitting every `F` takes."""
        size, (first, second) = len(self.with_noise), self.sides
        row, variable = np.divmod(chosen, size)
        x = np.where(row < size, row, 2 * size + variable)
        y = np.where(row < size, size + variable, x)
        shared = first[..., x] * second[..., y] + first[..., y] * second[..., x]
        return (self.whitening @ shared).reshape(-1, len(chosen))


@compiled
def _summed_information(
    gram: Floats, own: Floats, with_noise: Floats, some: Indices, others: Indices
) -> Floats:
    size, information = len(with_noise), np.empty((len(some), len(others)))
    for e in range(len(some)):
        i, v = divmod(some[e], size)
        a, b = (i, size + v) if i < size else (2 * size + v, 2 * size + v)
        for f in range(len(others)):
            j, w = divmod(others[f], size)
            c, d = (j, size + w) if j < size else (2 * size + w, 2 * size + w)
            total = own[i, v, w] if i == j else 0.0
            if i != j and max(i, j) == size:
                total = with_noise[i, v, w] if j == size else with_noise[j, w, v]
            for k in range(gram.shape[2]):
                total += gram[a, c, k] * gram[b, d, k] + gram[a, d, k] * gram[b, c, k]
            information[e, f] = total
    return information
