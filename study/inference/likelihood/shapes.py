"""What the shape of the noise adds to the Gaussian likelihood, as a quadratic in each row.

A row's score is `s + bend(s)`, learnt from its residuals in all the data sets where it holds. This
is the only part that reads the samples, so the search between two readings costs none.
"""

from dataclasses import dataclass

import numpy as np
from cyclex.study.inference.likelihood.model import LinearModel
from cyclex.study.inference.likelihood.pool import Pool
from cyclex.study.inference.noise import scores
from cyclex.study.numerics.arrays import Floats, Mask, Singles
from scipy.special import chdtri


@dataclass(frozen=True)
class Shapes:
    bent: Mask  # rows whose noise is clearly not Gaussian, and depends on no other
    excess: Floats  # Fisher's information beyond a Gaussian's
    steadiness: Floats  # what a sample variance is worth, beside a Gaussian's
    anchors: Floats  # the rows at which the rest was taken
    gauges: Floats  # a bent row is scaled so that `gauge @ row = 1`
    slopes: Floats
    curvatures: Floats  # `[row, variable, variable]`
    pulls: (
        Floats  # `[data set, row, variable]`: mean of bend × variable, where the row holds or not
    )
    spreads: Floats  # `[data set, row]`: the bend's variance


def standardised(pool: Pool, rows: Floats) -> list[Singles]:
    """Each data set's residuals, with variance 1."""
    units = rows / np.sqrt(pool.variances(rows))[:, :, None]
    return [(unit @ d.columns).astype(np.float32) for unit, d in zip(units, pool.sets, strict=True)]


def read_shapes(pool: Pool, model: LinearModel) -> Shapes:
    rows, kept, size = model.rows, pool.kept(model), pool.size
    sources = standardised(pool, rows)
    coefficients, excess = np.zeros((size, scores.CURVES + 2), np.float32), np.zeros(size)
    # ICA seeks out whatever looks non-Gaussian, so each other source adds to the freedom.
    limit = chdtri(scores.CURVES + 2 * size, pool.level / 100)
    for row in np.flatnonzero(~model.links.any(axis=1)):
        pooled = np.concatenate([sources[k][row] for k in np.flatnonzero(kept[:, row])])
        learnt = scores.learn(pooled[None])
        if learnt.non_gaussianity[0] > limit:
            coefficients[row], excess[row] = learnt.coefficients[0], learnt.information[0] - 1

    pulls, spreads = np.zeros(pool.covariances.shape), np.zeros(kept.shape)
    for k, data in enumerate(pool.sets if excess.any() else ()):
        bends = scores.nonlinear_parts(sources[k], coefficients).astype(float)
        pulls[k], spreads[k] = bends @ data.columns.T / data.samples, bends.var(axis=1)
    sizes = np.sqrt(pool.variances(rows))[:, :, None]
    loadings = rows @ pool.covariances / sizes  # the covariance of each source and variable
    pulls -= np.vecdot(pulls, rows)[:, :, None] * loadings / sizes

    counts = kept * pool.samples[:, None]
    shares = counts / sizes[:, :, 0] ** 2
    along = (shares[:, :, None] * loadings).transpose(1, 2, 0) @ loadings.transpose(1, 0, 2)
    across = np.tensordot(shares, pool.covariances, (0, 0)) - along
    squares = sources[0].astype(float) ** 2
    return Shapes(
        excess > 0,
        excess,
        2 / np.maximum(squares.var(axis=1), 2),
        rows,
        loadings[0] / sizes[0],
        np.sum(counts[:, :, None] * pulls / sizes, axis=0),
        excess[:, None, None] * across,
        pulls,
        spreads,
    )
