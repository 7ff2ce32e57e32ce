"""From a rough model to the best one nearby."""

from collections.abc import Iterator

import numpy as np
from cyclex.study.ica.joint import labels
from cyclex.study.ica.joint.assessment import Assessment
from cyclex.study.inference.likelihood.model import LinearModel
from cyclex.study.inference.likelihood.optimum import Optimum, likelihood_of
from cyclex.study.inference.likelihood.pool import Pool
from cyclex.study.inference.likelihood.residuals import Residuals
from cyclex.study.inference.likelihood.shapes import Shapes, read_shapes, stale_rows
from cyclex.study.inference.optimize import Budget
from cyclex.study.inference.selection.elimination import eliminate_many
from cyclex.study.inference.selection.stepwise import climb, stepwise
from cyclex.study.numerics.arrays import Mask

_READINGS = 8  # of the samples, for one model
_DENSE_READINGS = 3
_FIRMLY = 1e4  # a target's weight in the turn, beside that of a variable that was never set
_WORK = 3e11  # multiplications in one search; data that no model fits can be revised for ever
MANY_ENTRIES = 300  # past which a fit's cubic cost shows
_PLAINLY_EMPTY = 3  # in χ², were all other entries known
_STAGES = (0.15, 0.5, 0.8)  # of backward elimination, as shares of the penalty


def settled(pool: Pool, model: LinearModel) -> Assessment:
    """In turn: learn the noise's shapes, label the rows, and choose and fit their entries."""
    for _ in range(_READINGS):
        model, shapes = labelled(pool, model)
        fit = searched(Optimum(likelihood_of(pool, model, shapes), model))
        model = fit.model
        if (
            not stale_rows(pool, model).any()
            and labels.best_order(pool, model, fit.ownership) is None
        ):
            break
    return fit


def searched(start: Optimum) -> Assessment:
    """Stepwise selection, and then the turns that no single move can make."""
    pool, budget = start.likelihood.pool, Budget(_WORK)

    def selected(at: Optimum) -> Optimum:
        return stepwise(at, pool.critical, budget, pool.progress)[0]

    def attempts(best: Optimum) -> Iterator[Optimum]:
        turned = (Optimum(best.likelihood, model) for model in _turns(best))
        return (selected(other) for other in turned if other.beats(best, pool.critical))

    return Assessment(*climb(selected(start), attempts, budget))


def reopened(pool: Pool, model: LinearModel, rows: Mask, afresh: bool = False) -> LinearModel:
    """Free every entry of these rows, fit, and prune: a leap that single moves cannot make.

    With `afresh`, Gaussian rows also forget what soft or clamped experiments made of them.
    """
    model = model.on(model.support | rows[:, None])
    # Linked rows may be mixtures, which fit no label until they are refitted.
    model, shapes = (read_shapes if model.links[rows].any() else labelled)(pool, model)
    varied = np.array([data.varies_its_targets for data in pool.sets])
    placed = ~pool.kept(model)[~varied].all(axis=0) & (not afresh)
    model = _upright(pool, model, ~shapes.non_gaussian & ~placed)
    for reading in range(_DENSE_READINGS):
        if reading:
            model, shapes = labelled(pool, model)
        likelihood = likelihood_of(pool, model, shapes)
        best = Optimum(likelihood, model, roughly=True)
        fall, model = 2 * (likelihood.value(model.parameters) - best.value), best.model
        if fall < model.support.sum():  # as much as chance gives
            break
    return thinned(best).model


def thinned(dense: Optimum) -> Optimum:
    """Backward elimination in stages, since the quadratic holds only near its optimum."""
    at, edges = dense, ~np.eye(len(dense.model.rows), dtype=bool)
    if at.model.support.sum() > MANY_ENTRIES:
        alone = at.model.rows**2 * at.within_rows.diagonal(axis1=1, axis2=2)
        at = Optimum(at.likelihood, at.model.on((alone > _PLAINLY_EMPTY) | ~edges), roughly=True)
    for share in _STAGES:
        quadratic, support = at.quadratic, at.model.support.copy()
        penalty, free = share * at.likelihood.pool.critical, edges[support]
        support[at.model.support] = ~eliminate_many(
            quadratic.entries, quadratic.errors, free, penalty
        )
        at = at.on(support, roughly=True)
    return at


def labelled(pool: Pool, model: LinearModel) -> tuple[LinearModel, Shapes]:
    pool.progress("learning the noise's shapes")
    model, shapes = read_shapes(pool, model)
    order = labels.best_order(pool, model, labels.ownership(Residuals(pool, model), shapes))
    return (model, shapes) if order is None else read_shapes(pool, model.relabelled(order))


def _turns(at: Optimum) -> Iterator[LinearModel]:
    """Two Gaussian rows can be turned into each other at no cost in the observations. Try each
    angle that removes an edge between them, if it seems to leave fewer entries."""
    model, pool = at.model, at.likelihood.pool
    gaussian = ~at.likelihood.shapes.non_gaussian & model.lone
    pairs = np.argwhere(model.support & np.outer(gaussian, gaussian) & ~model.together)
    angles = np.arctan2(*model.rows[pairs, pairs[:, 1:]].T)
    turns = np.array([[np.cos(angles), -np.sin(angles)], [np.sin(angles), np.cos(angles)]])
    turned = turns.transpose(2, 0, 1) @ model.rows[pairs]
    large = turned**2 * pool.samples.min() > pool.critical
    for k in np.flatnonzero(large.sum(axis=(1, 2)) < model.support[pairs].sum(axis=(1, 2))):
        if large[k, [0, 1], pairs[k]].all():
            rows, support = model.rows.copy(), model.support.copy()
            rows[pairs[k]], support[pairs[k]] = turned[k], large[k]
            yield model.on(support, rows)


def _upright(pool: Pool, model: LinearModel, gaussian: Mask) -> LinearModel:
    """Gaussian rows fit the observations equally well however they are turned. Turn them so that
    a target moves only its own, and the rest are symmetric. If some turn leaves no edge among the
    rest, it is this one."""
    free = gaussian & model.support.all(axis=1) & model.lone
    rows = model.rows.copy()
    units = rows[free] / np.sqrt(pool.variances(rows)[0, free])[:, None]
    aims = units.copy()
    for data in sorted(pool.sets[1:], key=lambda data: (-len(data.targets), data.samples)):
        if data.varies_its_targets:
            with_targets = data.covariance[targets := list(data.targets)]
            effects = np.linalg.solve(with_targets[:, targets], with_targets)
            aims[:, targets] = _FIRMLY * units @ effects.T
    left, _, right = np.linalg.svd(aims[:, free])
    rows[free] = (left @ right).T @ units
    return model.on(model.support, rows)
