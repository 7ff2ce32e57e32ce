"""Which rows did each experiment change? They are its targets', and are left out of it."""

import numpy as np
from cyclex.study.equivalence import narrowing
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.inference.batches import shift_evidence
from cyclex.study.inference.likelihood.model import LinearModel
from cyclex.study.inference.likelihood.pool import Pool
from cyclex.study.inference.likelihood.shapes import Shapes
from cyclex.study.numerics.arrays import Floats, Indices, Mask
from scipy.optimize import linear_sum_assignment
from scipy.special import chdtri

_BLUR = 1e-7  # added to the residuals' correlations, which are singular if a target's row is kept
_ROW_ERROR = 4  # a row's variance, at most, beside that of a regression
_MOST_SHIFT = 4  # in critical values


class Misfit:
    """One data set's deviance, as a function of the rows that are said to hold in it."""

    def __init__(
        self, pool: Pool, model: LinearModel, k: int, variances: Floats, alone: Floats
    ) -> None:
        self._samples, self._alone = pool.samples[k], alone
        units = model.rows / np.sqrt(variances)[:, None]
        correlations = units @ pool.covariances[k] @ units.T
        np.fill_diagonal(correlations, 1 + _BLUR)
        self._within = correlations * model.together if model.links.any() else None
        self._given = correlations - units @ pool.explained[k] @ units.T

    def of(self, kept: Mask) -> Floats:
        """For each of several choices of rows."""
        pairs, rest = kept[:, :, None] & kept[:, None], np.eye(kept.shape[1])
        shared = -np.linalg.slogdet(np.where(pairs, self._given, rest))[1]
        if self._within is None:
            shared += kept.sum(axis=1) * np.log1p(_BLUR)
        else:
            shared += np.linalg.slogdet(np.where(pairs, self._within, rest))[1]
        return self._samples * shared + kept @ self._alone

    def margins(self, kept: Mask, own: Mask, possible: Mask) -> Floats:
        """How much the best choice of targets' rows loses by each row's changing sides: positive
        for a row of that choice, and negative for the others. The search starts from `own`."""
        rows = kept | own
        while True:
            mine, others = np.flatnonzero(own), np.flatnonzero(rows & ~own & possible)
            margins = np.where(own, np.inf, -np.inf)
            if not len(others):
                return margins
            choices = np.tile(rows & ~own, (len(mine) * len(others) + 1, 1))
            swaps = np.arange(len(choices) - 1)
            choices[swaps, mine.repeat(len(others))] = True
            choices[swaps, np.tile(others, len(mine))] = False
            misfits = self.of(choices)
            rises = (misfits[:-1] - misfits[-1]).reshape(len(mine), len(others))
            if not rises.min() < -1e-3:
                margins[mine], margins[others] = rises.min(axis=1), -rises.min(axis=0)
                return margins
            own = rows & ~choices[rises.argmin()]


def misfits(pool: Pool, model: LinearModel, shapes: Shapes) -> dict[int, Misfit]:
    variances = pool.variances(model.rows)
    alone = _predicted_bends(pool, model, shapes) + _changed_sizes(pool, shapes, variances)
    alone += _shifts(pool, model, variances)
    return {k: Misfit(pool, model, k, variances[k], alone[k]) for k in range(1, len(pool.sets))}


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


def _predicted_bends(pool: Pool, model: LinearModel, shapes: Shapes) -> Floats:
    """χ², less its mean, for `[data set, row]`: none of a row's variables predicts its bend."""
    degrees = model.support.sum(axis=1)
    real = np.arange(degrees.max()) < degrees[:, None]
    variables = np.argsort(~model.support, axis=1, kind="stable")[:, : degrees.max()]
    pulls = np.take_along_axis(shapes.pulls, variables[None], axis=2) * real
    blocks = pool.covariances[:, variables[:, :, None], variables[:, None]]
    blocks = blocks * (real[:, :, None] & real[:, None]) + 1e-12 * np.eye(degrees.max())
    predicted = np.vecdot(pulls, np.linalg.solve(blocks, pulls[..., None])[..., 0])
    spreads = np.maximum(shapes.spreads, shapes.excess).clip(min=1e-9)
    return pool.samples[:, None] * predicted / spreads - shapes.bent * (degrees - 1)


def _changed_sizes(pool: Pool, shapes: Shapes, variances: Floats) -> Floats:
    """χ² for `[data set, row]`: the residual's variance is that in the observations."""
    first, each = pool.samples[0], pool.samples[:, None]
    pooled = (first * variances[0] + each * variances) / (first + each)
    bartlett = first * np.log(pooled / variances[0]) + each * np.log(pooled / variances)
    return bartlett * shapes.steadiness * pool.tied[:, None]


def ownership(pool: Pool, model: LinearModel, shapes: Shapes) -> Floats:
    """`[data set, row]`: the evidence, in χ², that the row is a target's, or if negative is not."""
    evidence, kept = np.zeros(pool.targets.shape), pool.kept(model)
    for k, misfit in misfits(pool, model, shapes).items():
        own = pool.targets[k]
        # A row that lacks the target cannot be its own, unless a weak entry was missed.
        possible = model.support[:, own].any(axis=1) | (own.sum() * pool.size <= 100)
        evidence[k] = misfit.margins(kept[k], own, possible)
    return np.where(model.excused & ~pool.targets, 0.0, evidence)


def best_order(pool: Pool, model: LinearModel, evidence: Floats) -> Indices:
    """A row for each variable: by the evidence, and where there is none, by the largest entries."""
    sizes = np.abs(model.rows) / np.abs(model.rows).max(axis=1, keepdims=True)
    worth = np.where(model.support, 0.01 * np.log(sizes + 1e-12), -pool.critical)
    worth += evidence.clip(-1e9, 1e9).T @ pool.targets / 2 + 1e-3 * np.eye(pool.size)
    return linear_sum_assignment(worth.T, maximize=True)[1]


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
