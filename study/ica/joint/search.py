"""From a rough model to the best one nearby."""

import numpy as np
from cyclex.study.ica.joint import labels, support
from cyclex.study.ica.joint.review import Review
from cyclex.study.inference.likelihood.model import LinearModel
from cyclex.study.inference.likelihood.optimum import Optimum
from cyclex.study.inference.likelihood.pool import Pool
from cyclex.study.inference.likelihood.pooled import Likelihood
from cyclex.study.inference.likelihood.shapes import Shapes, read_shapes
from cyclex.study.numerics.arrays import Mask

_READINGS = 8  # of the samples, for one model
_DENSE_READINGS = 3
_FIRMLY = 1e4  # a target's weight in the turn, beside that of a variable that was never set
_STILL = 2.0  # in χ²: a fall so small that another reading would change nothing


def settled(pool: Pool, model: LinearModel) -> Review:
    """In turn: learn the noise's shapes, label the rows, and choose and fit their entries."""
    for _ in range(_READINGS):
        model, shapes = labelled(pool, model)
        likelihood = Likelihood(pool, model, shapes)
        best = support.searched(Optimum(likelihood, model))
        fall = 2 * (likelihood.value(model.rows) - best.value)
        unchanged, model = np.array_equal(best.model.support, model.support), best.model
        if unchanged and fall < _STILL:
            break
    return Review(best)


def reopened(pool: Pool, model: LinearModel, rows: Mask, afresh: bool = False) -> LinearModel:
    """Free every entry of these rows, fit, and prune: a leap that single moves cannot make.

    With `afresh`, Gaussian rows also forget what soft or clamped experiments made of them.
    """
    model = model.on(model.support | rows[:, None])
    if not model.links[rows].any():
        model, shapes = labelled(pool, model)
    else:  # linked rows may be mixtures, which fit no label until they are refitted
        shapes = read_shapes(pool, model)
    varied = np.array([data.varies_its_targets for data in pool.sets])
    placed = ~pool.kept(model)[~varied].all(axis=0) & (not afresh)
    model = _upright(pool, model, ~shapes.bent & ~placed)
    for reading in range(_DENSE_READINGS):
        if reading:
            model, shapes = labelled(pool, model)
        likelihood = Likelihood(pool, model, shapes)
        best = Optimum(likelihood, model, roughly=True)
        fall, model = 2 * (likelihood.value(model.rows) - best.value), best.model
        if fall < len(best.inside):  # as much as chance gives
            break
    return support.thinned(best).model


def labelled(pool: Pool, model: LinearModel) -> tuple[LinearModel, Shapes]:
    shapes = read_shapes(pool, model)
    order = labels.best_order(pool, model, labels.ownership(pool, model, shapes))
    if np.array_equal(order, np.arange(pool.size)):
        return model, shapes
    model = model.relabelled(order)
    return model, read_shapes(pool, model)


def _upright(pool: Pool, model: LinearModel, gaussian: Mask) -> LinearModel:
    """Gaussian rows fit the observations equally well however they are turned. Turn them so that
    a target moves only its own, and the rest are symmetric. If some turn leaves no edge among the
    rest, it is this one."""
    free = gaussian & model.support.all(axis=1) & ~model.links.any(axis=1)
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
