"""Which rows did each experiment change? They are its targets', and are left out of it."""

import numpy as np
from cyclex.study.equivalence import narrowing
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.inference.batches import shift_evidence
from cyclex.study.inference.likelihood.model import LinearModel
from cyclex.study.inference.likelihood.noisy_covariances import NoisyCovariances
from cyclex.study.inference.likelihood.pool import Pool
from cyclex.study.inference.likelihood.residuals import Residuals
from cyclex.study.inference.likelihood.shapes import Shapes
from cyclex.study.numerics.arrays import Floats, Indices, Mask
from scipy.optimize import linear_sum_assignment
from scipy.special import chdtri

_BLUR = 1e-7  # added to the residuals' correlations, which are singular if a target's row is kept
_ROW_ERROR = 4  # a row's variance, at most, beside that of a regression
_NEVER = 1e9  # a deviance
_FEW_CASES = 200  # of a data set and a row
_MOST_SHIFT = 4  # in critical values


class Misfits:
    """Each data set's deviance, as a function of the rows that are said to hold in it."""

    def __init__(self, residuals: Residuals, shapes: Shapes) -> None:
        pool, model, variances = residuals.pool, residuals.model, residuals.variances
        self._pool, self._model, self._diagonal = pool, model, np.eye(pool.size, dtype=bool)
        correlations = np.where(self._diagonal, 1 + _BLUR, residuals.correlations)
        self._within = correlations * model.together if model.links.any() else None
        self._given = correlations - residuals.explained
        self._alone = _predicted_curves(pool, model, shapes) + _shifts(pool, model, variances)
        self._alone += _changed_sizes(pool, shapes, variances)

    def without_each(self, sets: Indices, held: Mask) -> Floats:
        """`[case, row]`: the deviance of a data set, if all its `held` rows hold but that one."""
        alone = self._alone[sets] * held
        shared = (self._exact if self._model.noise is None else self._noisy)(sets, held)
        return np.where(held, shared + alone.sum(axis=1, keepdims=True) - alone, np.inf)

    def _exact(self, sets: Indices, held: Mask) -> Floats:
        within = (held.sum(axis=1, keepdims=True) - 1) * np.log1p(_BLUR)
        if self._within is not None:
            within = self._log_minors(self._within[sets], held)
        return self._pool.samples[sets, None] * (within - self._log_minors(self._given[sets], held))

    def _noisy(self, sets: Indices, held: Mask) -> Floats:
        """A row without any of the targets is not tried, if there are many."""
        pool, model, deviances = self._pool, self._model, np.full(held.shape, _NEVER)
        possible = (pool.targets[sets] @ model.support.T) | (held.size <= _FEW_CASES)
        cases, rows = (held & possible).nonzero()
        covariances = NoisyCovariances(
            pool, model, sets[cases], held[cases] & ~self._diagonal[rows]
        )
        deviances[cases, rows] = covariances.fitted(model.parameters).deviances.clip(max=_NEVER)
        return deviances

    def _log_minors(self, matrices: Floats, held: Mask) -> Floats:
        matrices = np.where(held[:, :, None] & held[:, None], matrices, self._diagonal)
        precisions = np.abs(np.linalg.inv(matrices).diagonal(axis1=1, axis2=2))
        return np.linalg.slogdet(matrices)[1][:, None] + np.log(precisions.clip(min=1e-300))


def ownership(residuals: Residuals, shapes: Shapes) -> Floats:
    """`[data set, row]`: the evidence, in χ², that the row is a target's, or if negative is not.

    That is how much the best choice of targets' rows loses if the row changes sides.
    """
    own = residuals.pool.targets.copy()
    evidence, rows = np.zeros(own.shape), residuals.kept | own
    if not own.any():
        return evidence
    misfits, unsettled = Misfits(residuals, shapes), own.sum(axis=1) > 0
    for _ in range(own.shape[1]):
        sets, mine = (own & unsettled[:, None]).nonzero()
        others = (rows & ~own)[sets]
        without = misfits.without_each(sets, others | (mine[:, None] == np.arange(own.shape[1])))
        rises = without - without[np.arange(len(sets)), mine, None]
        rises[~others] = np.inf
        evidence[unsettled] = -np.inf
        np.maximum.at(evidence, sets, -rises)
        evidence[sets, mine] = least = rises.min(axis=1)
        unsettled[:] = False
        for swap in np.argsort(least)[: np.sum(least < -1e-3)]:
            if not unsettled[k := sets[swap]]:
                own[k, mine[swap]], own[k, rises[swap].argmin()], unsettled[k] = False, True, True
        if not unsettled.any():
            break
    return np.where(rows, evidence, 0.0)


def _shifts(pool: Pool, model: LinearModel, variances: Floats) -> Floats:
    """χ² for `[data set, row]`: the residual's mean moved no more than an offset explains.

    A shift is all that some interventions show. It is capped, so that it yields to the rest.
    """
    evidence, rows = np.zeros(variances.shape), model.rows / np.sqrt(variances[0])[:, None]
    for k in np.flatnonzero(pool.tied & pool.targets.any(axis=1) & ~pool.targets.all(axis=1)):
        moved = pool.sets[k].mean - pool.sets[0].mean
        distance = moved @ np.linalg.lstsq(pool.covariances[0], moved)[0]
        chance = variances[k] / variances[0] / pool.samples[k]
        chance += (1 + _ROW_ERROR * distance) / pool.samples[0]
        p_values = shift_evidence(rows, rows @ moved, chance, len(pool.sets[k].targets))
        evidence[k] = chdtri(1, p_values).clip(max=_MOST_SHIFT * pool.critical)
    return evidence


def _predicted_curves(pool: Pool, model: LinearModel, shapes: Shapes) -> Floats:
    """χ², less its mean, for `[data set, row]`: none of a row's variables predicts the non-linear
    part of its score."""
    evidence, rows = np.zeros(pool.targets.shape), np.flatnonzero(shapes.non_gaussian)
    degrees = model.support[rows].sum(axis=1)
    real = np.arange(most := degrees.max(initial=1)) < degrees[:, None]
    variables = np.argsort(~model.support[rows], axis=1, kind="stable")[:, :most]
    pulls = shapes.pulls[:, rows[:, None], variables] * real
    blocks = pool.covariances[:, variables[:, :, None], variables[:, None]]
    blocks = blocks * (real[:, :, None] & real[:, None]) + 1e-12 * np.eye(most)
    predicted = np.vecdot(pulls, np.linalg.solve(blocks, pulls[..., None])[..., 0])
    spreads = np.maximum(shapes.spreads, shapes.excess)[:, rows]
    evidence[:, rows] = pool.samples[:, None] * predicted / spreads - (degrees - 1)
    return evidence


def _changed_sizes(pool: Pool, shapes: Shapes, variances: Floats) -> Floats:
    """χ² for `[data set, row]`: the residual's variance is that in the observations."""
    first, each = pool.samples[0], pool.samples[:, None]
    pooled = (first * variances[0] + each * variances) / (first + each)
    bartlett = first * np.log(pooled / variances[0]) + each * np.log(pooled / variances)
    return bartlett * shapes.steadiness * pool.tied[:, None]


def best_order(pool: Pool, model: LinearModel, evidence: Floats) -> Indices | None:
    """A row for each variable: by the evidence, and where there is none, by the largest entries.
    None if the model has that order already."""
    sizes = np.abs(model.rows) / np.abs(model.rows).max(axis=1, keepdims=True)
    worth = np.where(model.support, 0.01 * np.log(sizes + 1e-12), -pool.critical)
    worth += evidence.clip(-_NEVER, _NEVER).T @ pool.targets / 2 + 1e-3 * np.eye(pool.size)
    order = linear_sum_assignment(worth.T, maximize=True)[1]
    return order if (order != np.arange(pool.size)).any() else None


def narrowed(
    pool: Pool, model: LinearModel, evidence: Floats
) -> tuple[EquivalenceClass, list[int]]:
    """The members that no experiment clearly speaks against, and the experiments that fit none."""
    candidates, at_odds = EquivalenceClass(model.rows / pool.sets[0].scale), []
    for k, data in enumerate(pool.sets[1:], 1):
        # A row that is left out of the fit also carries the error of its estimate.
        clear = pool.critical * (1 + data.samples / (pool.samples.sum() - data.samples))
        own = np.flatnonzero((evidence[k] > clear) & ~model.excused[k].any())
        foreign = np.flatnonzero(evidence[k] < -clear)
        left = narrowing.narrowed(candidates, data.targets, tuple(own.tolist()), tuple(foreign))
        if left is None:
            at_odds.append(k)
        candidates = left or candidates
    return candidates, at_odds
