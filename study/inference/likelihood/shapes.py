"""What the shape of the noise adds to the Gaussian likelihood, as a quadratic in each row.

A row's score is `s + g(s)`, learnt from its residuals in all the data sets where it holds. This is
the only part that reads the samples. A reading serves all rows near its own, so a new experiment
usually costs one pass over its own samples, and none over the others.
"""

from dataclasses import dataclass, replace

import numpy as np
from cyclex.study.inference.likelihood.model import LinearModel, Reading
from cyclex.study.inference.likelihood.pool import Pool
from cyclex.study.inference.noise import scores
from cyclex.study.numerics.arrays import Floats, Mask
from scipy.special import chdtri

_MOST_DRIFT = 0.15  # about the error, in standard errors, of a quadratic that far from its anchor
_GROWTH = 3  # of a row's samples, after which its score is learnt anew


@dataclass(frozen=True)
class Shapes:
    excess: Floats  # Fisher's information beyond a Gaussian's; 0 for a row with links
    steadiness: Floats  # what a sample variance is worth, beside a Gaussian's
    anchors: Floats  # the rows at which the rest was taken
    gauges: Floats  # a non-Gaussian row is scaled so that `gauge @ row = 1`
    slopes: Floats
    curvatures: Floats  # `[row, variable, variable]`
    pulls: Floats  # `[data set, row, variable]`: the mean of `g` × variable, whether the row holds
    spreads: Floats  # `[data set, row]`: the variance of `g`

    @property
    def non_gaussian(self) -> Mask:
        return self.excess > 0


def read_shapes(pool: Pool, model: LinearModel) -> tuple[LinearModel, Shapes]:
    """The model comes back with its reading brought up to date."""
    rows = model.rows / np.sqrt(pool.variances(model.rows)[0])[:, None]
    reading = _read(pool, model)
    sizes = np.sqrt(pool.variances(rows))[:, :, None]
    loadings = rows @ pool.covariances / sizes  # the covariance of each source and variable
    excess, drift = reading.excess[:, None], rows - reading.anchors
    pulls = reading.pulls.transpose(1, 0, 2) + excess * drift @ pool.covariances / sizes
    pulls -= np.vecdot(pulls, rows)[:, :, None] * loadings / sizes

    counts = (pool.kept(model) * pool.samples[:, None])[:, :, None]
    weights = excess * counts / sizes**2
    curvatures = pool.summed_covariances(weights[:, :, 0])
    curvatures -= (weights * loadings).transpose(1, 2, 0) @ loadings.transpose(1, 0, 2)
    slopes = np.sum(counts * pulls / sizes, axis=0)
    if model.noise is not None:  # take away what it adds to them
        noises = rows / sizes * (model.noise * pool.varies)[:, None]
        shares = np.vecdot(noises, rows / sizes).clip(max=0.9)[:, :, None]
        pulls -= excess * (noises - shares * loadings) / (1 - shares)
    gauges, spreads = loadings[0], reading.spreads.T
    shapes = Shapes(
        reading.excess, reading.steadiness, rows, gauges, slopes, curvatures, pulls, spreads
    )
    return replace(model, rows=rows, reading=reading), shapes


def stale_rows(pool: Pool, model: LinearModel) -> Mask:
    """Those that the model's reading no longer serves."""
    if (last := model.reading) is None:
        return np.ones(pool.size, dtype=bool)
    learnable, variances = (pool.kept(model) & model.lone).T, pool.variances(model.rows)
    drift = model.rows - last.anchors * np.sqrt(variances[0])[:, None]
    samples, read = learnable @ pool.samples, last.learnt_on.shape[1]
    blurs = (learnable * (np.vecdot(drift @ pool.covariances, drift) / variances).T) @ pool.samples
    return (
        (blurs**2 * (1 + last.excess) > _MOST_DRIFT**2 * samples)
        | (samples > _GROWTH * last.learnt_on @ pool.samples[:read] - 0.5) & model.lone
        | (last.learnt_on & ~learnable[:, :read]).any(axis=1)
    )


def _read(pool: Pool, model: LinearModel) -> Reading:
    """Stale rows are read in every data set, and the others only in the new ones."""
    stale, last, size, count = stale_rows(pool, model), model.reading, pool.size, len(pool.sets)
    read = last.learnt_on.shape[1] if last else 0
    if last and read == count and not stale.any():
        return last
    new = Reading(
        np.zeros((size, size)),
        np.zeros((size, count), bool),
        np.zeros((size, scores.CURVES + 2), np.float32),
        np.zeros(size),
        np.zeros(size),
        np.zeros((size, count, size)),
        np.zeros((size, count)),
    )
    for part, old in zip(map(np.asarray, new), map(np.asarray, last or ()), strict=False):
        part[tuple(map(slice, old.shape))][~stale] = old[~stale]
    new.anchors[stale] = (model.rows / np.sqrt(pool.variances(model.rows)[0])[:, None])[stale]
    new.learnt_on[stale] = (pool.kept(model) & model.lone).T[stale]
    units = new.anchors / np.sqrt(pool.variances(new.anchors))[:, :, None]
    chosen = [stale if k < read else stale | (new.excess > 0) for k in range(count)]
    sources = [pool.sources(k, units[k, rows]) for k, rows in enumerate(chosen)]

    robust = any(data.had_wild_values for data in pool.sets)
    # ICA seeks out whatever looks non-Gaussian, so each other source adds to the freedom.
    limit, places = chdtri(scores.CURVES + 2 * size, pool.level / 100), np.cumsum(chosen, 1) - 1
    new.steadiness[stale] = 2 / np.var(sources[0][places[0, stale]] ** 2, axis=1).clip(min=2)
    for row in np.flatnonzero(stale & model.lone):
        parts = [sources[k][places[k, row]] for k in np.flatnonzero(new.learnt_on[row])]
        learnt = scores.learn(np.concatenate(parts)[None], robust)
        if learnt.non_gaussianity[0] > limit:
            new.coefficients[row] = learnt.coefficients[0]
            new.excess[row] = learnt.information[0] - 1

    for k, (data, rows) in enumerate(zip(pool.sets, chosen, strict=True)):
        if new.excess[rows].any():
            curves = scores.nonlinear_parts(sources[k], new.coefficients[rows]).astype(float)
            new.pulls[rows, k] = curves @ data.columns.T / data.samples
            new.spreads[rows, k] = np.vecdot(curves, curves) / data.samples - curves.mean(1) ** 2
    return new
