"""The best parameters on a support, and what the likelihood says of the entries around them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from cyclex.study.inference.likelihood.model import LinearModel
from cyclex.study.inference.likelihood.noisy import NoisyLikelihood
from cyclex.study.inference.likelihood.pool import Pool
from cyclex.study.inference.likelihood.pooled import Derivatives, Likelihood
from cyclex.study.inference.likelihood.quadratic import Additions, Quadratic, RowEstimates
from cyclex.study.inference.likelihood.shapes import Shapes
from cyclex.study.inference.optimize import Step, newton
from cyclex.study.inference.options import IcaError
from cyclex.study.numerics.arrays import Floats, Mask
from scipy.linalg import lapack

_STEPS = 25
_CLOSE = 0.2  # in χ²
_LEAST_GAIN = 0.1  # in χ², for another support to count as better
_MOST_FREE = 4_000  # entries; a step takes time as their cube
_MOST_NUMBERS = 6 * 10**7  # in the information between those and all others: 0.5 GB
_AT_ONCE = 10**5  # numbers in a temporary array


class _Point(NamedTuple):
    parameters: Floats
    value: float


def likelihood_of(pool: Pool, model: LinearModel, shapes: Shapes) -> Likelihood:
    return (Likelihood if model.noise is None else NoisyLikelihood)(pool, model, shapes)


class Optimum:
    """Found by Fisher scoring from a model's parameters."""

    def __init__(self, likelihood: Likelihood, model: LinearModel, roughly: bool = False) -> None:
        """`roughly` is enough for a model that is yet to be pruned."""
        pool, size, free = likelihood.pool, len(model.rows), model.free
        if len(free) > (most := min(_MOST_FREE, _MOST_NUMBERS // size**2)):
            raise IcaError(
                f"these data need about {len(free) - size:,} edges, and {size} variables may have "
                f"{most - size:,} in ica = 'joint'. Nearly Gaussian noise, hidden common causes or "
                "too few samples would do this. Choose fewer columns"
            )
        pool.progress(f"fitting {model.support.sum() - size:,} edges")
        self.likelihood, close = likelihood, 5 + len(free) / 50 if roughly else _CLOSE
        # Along a direction that the data leave open, chance alone curves the likelihood this much.
        owner, variable = np.divmod(free, size)
        damping = (owner[:, None] == owner) * pool.covariances[0][variable][:, variable]
        damping *= np.sqrt(pool.samples.sum() * size / 2) * (owner < size)

        def step_from(point: _Point) -> Step:
            self._at = likelihood.derivatives(point.parameters)
            self._information, slope = self._at.among(free), self._at.gradient[free]
            at_zero, step = point.parameters.flat[free] == 0, np.zeros(point.parameters.shape)
            step.flat[free] = _descent(
                self._information + damping, slope, at_zero & (owner == size)
            )
            return Step(step, bool(-slope @ step.flat[free] < close))

        def moved(point: _Point, change: Floats) -> _Point:
            parameters = likelihood.normalised(point.parameters + change)
            return _Point(parameters, likelihood.value(parameters))

        start = moved(_Point(model.parameters, np.inf), np.zeros(model.parameters.shape))
        while start.value == np.inf and start.parameters[size:].max(initial=0) > 1e-3:
            start = moved(start, -start.parameters * (np.arange(size + 1) == size)[:, None] / 2)
        best, _ = newton(start, step_from, moved, _STEPS, lambda point: point.value)
        self.value, self.model = best.value, model.on(model.support, best.parameters)

    @cached_property
    def quadratic(self) -> "PooledQuadratic":
        return PooledQuadratic(self.model, self._at, self._information)

    @property
    def within_rows(self) -> Floats:
        """`[row, variable, variable]`: the information on a row, if all else were known."""
        return self._at.within_rows[: len(self.model.rows)]

    def on(self, support: Mask, roughly: bool = False) -> "Optimum":
        """The optimum on another support, sought from where the quadratic puts it."""
        support = support | np.eye(len(support), dtype=bool)
        both = self.model.on(support | self.model.support).free
        parameters, information = self.model.parameters.copy(), self._at.among(both)
        stays = np.append(support, np.ones(len(support), bool))[both]
        slope = self._at.gradient[both] - information[:, ~stays] @ parameters.flat[both[~stays]]
        at_zero = (parameters.flat[both] == 0) & (both >= support.size)
        step = _descent(information[stays][:, stays], slope[stays], at_zero[stays])
        parameters.flat[both[stays]] += step
        starts = self.model.on(support, parameters), self.model.on(support)
        start = min(starts, key=lambda model: self.likelihood.value(model.parameters))
        return Optimum(self.likelihood, start, roughly)

    def improved(self, support: Mask, penalty: float) -> "Optimum | None":
        return other if (other := self.on(support)).beats(self, penalty) else None

    def beats(self, other: "Optimum", penalty: float) -> bool:
        extra = self.model.support.sum() - other.model.support.sum()
        return bool(2 * (other.value - self.value) > penalty * extra + _LEAST_GAIN)


class PooledQuadratic(Quadratic):
    """The measurement noise, if there is any, is refitted along with every change."""

    def __init__(self, model: LinearModel, at: Derivatives, information: Floats) -> None:
        super().__init__(model.support)
        self._model, self._at, self._factor = model, at, _cholesky(information)
        self._free, self._count = model.free, int(model.support.sum())

    @cached_property
    def entries(self) -> Floats:
        return self._model.rows[self.support]

    @property
    def errors(self) -> Floats:
        return self._all_errors[: self._count]

    @property
    def noise_errors(self) -> Floats:
        """A factor of the covariance of the measurement noise's variances."""
        return self._all_errors[self._count :]

    def unsettled_rows(self, penalty: float) -> Mask:
        values, variances, takeover = self._newcomers
        owner, variable = self.support.nonzero()
        edges = np.flatnonzero(owner != variable)
        entries, spreads = self.entries[edges], self.standard_errors[edges] ** 2
        promising = values**2 > penalty * variances
        promising[self._free[edges]] = weak = entries**2 < penalty * spreads
        # Or else a new entry must leave an old one too weak to keep.
        edges, entries, spreads = edges[~weak], entries[~weak], spreads[~weak]
        step = 1 + _AT_ONCE // self._count
        for start in range(0, len(values), step):
            news = slice(start, start + step)
            taken = takeover[news, edges]
            left, blur = entries - taken * values[news, None], taken**2 * variances[news, None]
            promising[news] |= (left**2 < penalty * (spreads + blur)).any(axis=1)
        return promising.reshape(self.support.shape).sum(axis=1) > 0

    @cached_property
    def _all_errors(self) -> Floats:
        return lapack.dtrtri(self._factor, lower=1)[0].T

    @cached_property
    def _newcomers(self) -> tuple[Floats, Floats, Floats]:
        """For each entry outside the support: the value that it would take, its variance, and
        `[new, old]`, how far an entry of the support falls for each unit of it."""
        at, free, size = self._at, self._free, self.support.size
        whitened = at.against(free)[:, :size].T @ self._all_errors
        diagonal = at.within_rows.diagonal(axis1=1, axis2=2).ravel()[:size]
        variances = 1 / np.maximum(diagonal - np.vecdot(whitened, whitened), 1e-14 * diagonal)
        values = (
            whitened @ (at.gradient[free] @ self._all_errors) - at.gradient[:size]
        ) * variances
        values[self.support.ravel()] = variances[self.support.ravel()] = 0.0
        return values, variances, whitened @ self.errors.T

    def _additions(self, row: int) -> Additions:
        inside, span = self.support[row], self.span(row)
        columns = np.flatnonzero(~inside)
        values, variances, takeover = (
            part[row * len(inside) + columns] for part in self._newcomers
        )
        errors = np.transpose(np.linalg.qr(self.errors[span].T, mode="r")).copy()
        own = np.ascontiguousarray(takeover[:, span])
        estimates = RowEstimates(self.entries[span], errors, values, np.sqrt(variances), own)
        within = self._at.within_rows[row]
        overlap = within[inside][:, columns]
        explained = overlap * np.linalg.solve(within[inside][:, inside], overlap)
        alone = (within[columns, columns] - explained.sum(axis=0)).clip(min=1 / variances)
        return Additions(estimates, columns, 1 - 1 / (variances * alone), takeover.__getitem__)


def _descent(information: Floats, slope: Floats, at_zero: Mask) -> Floats:
    """Newton's step, in which no variance that is `at_zero` falls."""
    step = -lapack.dpotrs(_cholesky(information), slope, lower=1)[0]
    if (held := at_zero & (step < 0)).any():
        step[held] = 0.0
        step[~held] = _descent(information[~held][:, ~held], slope[~held], at_zero[~held])
    return step


def _cholesky(information: Floats) -> Floats:
    """Strongly correlated variables can round the information to an indefinite matrix."""
    for ridge in (0.0, 1e-13, 1e-10, 1e-7, 1e-4):
        ridged = information + np.diag(ridge * information.diagonal()) if ridge else information
        factor, failed = lapack.dpotrf(ridged, lower=1)
        if not failed and np.isfinite(factor.diagonal()).all():
            return factor
    raise np.linalg.LinAlgError("the information is not positive definite")
