"""The best rows on a support, and what the likelihood says of the entries around them."""

from functools import cached_property

import numpy as np
from cyclex.study.ica.joint.likelihood import Likelihood
from cyclex.study.ica.joint.model import Model
from cyclex.study.numerics.arrays import Floats
from scipy.linalg import lapack

_STEPS = 25
_HALVINGS = 12
_CLOSE = 0.2  # in χ²


class Optimum:
    """Found by Fisher scoring from a model's rows. Entries are numbered as in `rows.ravel()`."""

    def __init__(self, likelihood: Likelihood, model: Model, roughly: bool = False) -> None:
        """`roughly` is enough for a model that is yet to be pruned."""
        close = 5 + model.support.sum() / 50 if roughly else _CLOSE
        self.likelihood, self.inside = likelihood, np.flatnonzero(model.support)
        rows = likelihood.normalised(model.rows)
        self.value = likelihood.value(rows)
        # Along a direction that the data leave open, chance alone bends the likelihood this much.
        pool, (owner, variable) = likelihood.pool, model.support.nonzero()
        damping = (owner[:, None] == owner) * pool.covariances[0][variable[:, None], variable]
        damping *= np.sqrt(pool.samples.sum() * pool.size / 2)
        for steps_left in reversed(range(_STEPS)):
            self._at = likelihood.derivatives(rows, model.support)
            factor = _cholesky(self._at.information[:, self.inside] + damping)
            slope, step = self._at.gradient[self.inside], np.zeros(rows.shape)
            step.flat[self.inside] = -lapack.dpotrs(factor, slope, lower=1)[0]
            is_close = -slope @ step.flat[self.inside] < close
            if is_close or not steps_left or (lower := self._descend(rows, step)) is None:
                break
            rows = lower
        self.model = model.on(model.support, rows)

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

    def _descend(self, rows: Floats, step: Floats) -> Floats | None:
        for halvings in range(_HALVINGS):
            trial = self.likelihood.normalised(rows + step / 2**halvings)
            if (value := self.likelihood.value(trial)) < self.value:
                self.value = value
                return trial
        return None


def _cholesky(information: Floats) -> Floats:
    """Strongly correlated variables can round the information to an indefinite matrix."""
    for ridge in (0.0, 1e-13, 1e-10, 1e-7, 1e-4):
        ridged = information + np.diag(ridge * information.diagonal()) if ridge else information
        factor, failed = lapack.dpotrf(ridged, lower=1)
        if not failed and np.isfinite(factor.diagonal()).all():
            return factor
    raise np.linalg.LinAlgError("the information is not positive definite")
