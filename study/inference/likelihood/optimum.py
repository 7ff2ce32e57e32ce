"""The best rows on a support, and what the likelihood says of the entries around them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from cyclex.study.inference.likelihood.model import LinearModel
from cyclex.study.inference.likelihood.pooled import Likelihood
from cyclex.study.inference.likelihood.quadratic import Additions, Quadratic, RowEstimates
from cyclex.study.inference.optimize import Step, newton
from cyclex.study.numerics.arrays import Floats
from scipy.linalg import lapack

_STEPS = 25
_CLOSE = 0.2  # in χ²


class _Point(NamedTuple):
    rows: Floats
    value: float


class Optimum:
    """Found by Fisher scoring from a model's rows. Entries are numbered as in `rows.ravel()`."""

    def __init__(self, likelihood: Likelihood, model: LinearModel, roughly: bool = False) -> None:
        """`roughly` is enough for a model that is yet to be pruned."""
        close = 5 + model.support.sum() / 50 if roughly else _CLOSE
        self.likelihood, self.inside = likelihood, np.flatnonzero(model.support)
        # Along a direction that the data leave open, chance alone curves the likelihood this much.
        pool, (owner, variable) = likelihood.pool, model.support.nonzero()
        damping = (owner[:, None] == owner) * pool.covariances[0][variable[:, None], variable]
        damping *= np.sqrt(pool.samples.sum() * pool.size / 2)

        def step_from(point: _Point) -> Step:
            self._at = likelihood.derivatives(point.rows, model.support)
            factor = _cholesky(self._at.information[:, self.inside] + damping)
            slope, step = self._at.gradient[self.inside], np.zeros(point.rows.shape)
            step.flat[self.inside] = -lapack.dpotrs(factor, slope, lower=1)[0]
            return Step(step, bool(-slope @ step.flat[self.inside] < close))

        def moved(point: _Point, change: Floats) -> _Point:
            rows = likelihood.normalised(point.rows + change)
            return _Point(rows, likelihood.value(rows))

        start = moved(_Point(model.rows, np.inf), np.zeros(model.rows.shape))
        (rows, self.value), _ = newton(start, step_from, moved, _STEPS, lambda point: point.value)
        self.model = model.on(model.support, rows)

    @cached_property
    def quadratic(self) -> Quadratic:
        return _PooledQuadratic(self)

    @property
    def entries(self) -> Floats:
        return self.model.rows.flat[self.inside]

    @cached_property
    def _factor(self) -> Floats:
        return _cholesky(self._at.information[:, self.inside])

    @cached_property
    def covariance(self) -> Floats:
        """Of the entries of the support."""
        lower = lapack.dpotri(self._factor, lower=1)[0]
        return lower + np.tril(lower, -1).T

    @cached_property
    def takeover(self) -> Floats:
        """`[old, new]`: how far an entry of the support falls for each unit of a new one."""
        return lapack.dpotrs(self._factor, self._at.information, lower=1)[0]

    @cached_property
    def newcomers(self) -> tuple[Floats, Floats]:
        """The value that each entry outside the support would take, and its variance."""
        at, diagonal = self._at, self.within_rows.diagonal(axis1=1, axis2=2).ravel()
        information = diagonal - np.einsum("se,se->e", at.information, self.takeover)
        variances = 1 / np.maximum(information, 1e-14 * diagonal)
        values = -(at.gradient - at.gradient[self.inside] @ self.takeover) * variances
        values[self.inside] = variances[self.inside] = 0.0
        return values, variances

    @property
    def within_rows(self) -> Floats:
        """`[row, variable, variable]`: the information on a row, if all the others were known."""
        return self._at.within_rows


class _PooledQuadratic(Quadratic):
    def __init__(self, at: Optimum) -> None:
        super().__init__(at.model.support)
        self._at = at

    @property
    def entries(self) -> Floats:
        return self._at.entries

    @cached_property
    def errors(self) -> Floats:
        return np.triu(lapack.dtrtri(self._at._factor, lower=1)[0].T)

    def _additions(self, row: int) -> Additions:
        at, span, columns = self._at, self.span(row), np.flatnonzero(~self.support[row])
        news = row * len(self.support) + columns
        values, variances = (part[news] for part in at.newcomers)
        takeover = at.takeover[:, news].T
        errors = np.transpose(np.linalg.qr(self.errors[span].T, mode="r")).copy()
        own = np.ascontiguousarray(takeover[:, span])
        estimates = RowEstimates(self.entries[span], errors, values, np.sqrt(variances), own)
        within, inside = at.within_rows[row], self.support[row]
        overlap = within[inside][:, columns]
        explained = overlap * np.linalg.solve(within[inside][:, inside], overlap)
        alone = (within[columns, columns] - explained.sum(axis=0)).clip(min=1 / variances)
        return Additions(estimates, columns, 1 - 1 / (variances * alone), takeover.__getitem__)


def _cholesky(information: Floats) -> Floats:
    """Strongly correlated variables can round the information to an indefinite matrix."""
    for ridge in (0.0, 1e-13, 1e-10, 1e-7, 1e-4):
        ridged = information + np.diag(ridge * information.diagonal()) if ridge else information
        factor, failed = lapack.dpotrf(ridged, lower=1)
        if not failed and np.isfinite(factor.diagonal()).all():
            return factor
    raise np.linalg.LinAlgError("the information is not positive definite")
