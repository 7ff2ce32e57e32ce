"""What the data settle: which rows they tell apart, and which share a hidden cause."""

import numpy as np
from cyclex.study.inference.diagnostics.goodness_of_fit import GoodnessOfFit
from cyclex.study.numerics.arrays import Floats, Mask

_WIDEST_TURN = 0.1  # a standard error, in radians, of the angle between two sources
_SHAPE_CREDIT = 0.25  # learnt scores flatter their own information, and experiments do not


def inseparable(fit: GoodnessOfFit) -> Mask:
    """Pairs of lone rows that could be turned into each other, and fit about as well."""
    pool, kept, shapes = fit.pool, fit.kept, fit.at.likelihood.shapes
    # Where row `i` holds and `j` does not, a share of `j` in `i` shows in whatever else predicts
    # `j`. Chance alone predicts about one sample's worth for each variable.
    squares = fit.correlations**2 * kept[:, :, None]
    shown = (fit.responses + squares.sum(axis=1))[:, None].clip(max=1) - squares
    shown += 2 * squares * pool.tied[:, None, None] * shapes.steadiness[:, None]
    growth = fit.variances / fit.variances[0]
    shown = (pool.samples[:, None, None] * shown - pool.size).clip(min=0) * growth[:, None]
    shown *= (kept / growth)[:, :, None] * ~kept[:, None]
    # `[i, j]`: the information on the share of source `j` in source `i`.
    both = fit.counts.sum(axis=0)
    leaks = both * (1 + _SHAPE_CREDIT * shapes.excess[:, None]) + shown.sum(axis=0)
    wide = (leaks * leaks.T - both**2) * _WIDEST_TURN**2 < np.minimum(leaks, leaks.T)
    return wide & np.outer(fit.model.lone, fit.model.lone) & ~fit.model.together


def needs(fit: GoodnessOfFit) -> Floats:
    """`[i, j]` is 1 if an experiment must yet set `j` and not `i`.

    Linked rows need both ways round. For lone rows either will do, and none is needed without an
    edge: turning those would only add edges.
    """
    model = fit.model
    edges = model.support | model.support.T
    # Noisy readings hide much of what an experiment shows from `inseparable`, but not from the fit.
    open_pairs = 1.0 if model.noise is None else fit.pool.untried
    return fit.pool.untried * model.together + inseparable(fit) * edges * open_pairs


def confounded(fit: GoodnessOfFit) -> Mask:
    """Pairs in a group whose residuals are correlated, allowing for the error of their rows."""
    model, pool, counts = fit.model, fit.pool, fit.counts
    inside = model.together & ~np.eye(pool.size, dtype=bool)
    if not inside.any():
        return inside
    (owner, variable), errors = model.support.nonzero(), fit.at.quadratic.errors
    starts, covariance = owner.searchsorted(np.arange(pool.size)), errors @ errors.T
    shares = counts / np.sqrt(fit.variances)[:, :, None]
    # `[entry, j]`: how an entry moves the total for its row and row `j`.
    slopes = np.einsum("kej,kje->ej", shares[:, owner], fit.loadings[:, :, variable])
    own = np.add.reduceat(slopes * (covariance * (owner[:, None] == owner) @ slopes), starts)
    crossed = slopes[:, owner] * covariance * slopes[:, owner].T
    shared = np.add.reduceat(np.add.reduceat(crossed, starts), starts, axis=1)
    variances = counts.sum(axis=0) + own + own.T + 2 * shared
    totals = np.sum(counts * fit.correlations, axis=0)
    return inside & (totals**2 > pool.critical * variances)
