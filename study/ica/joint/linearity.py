"""A test of linearity that hidden causes cannot fool: a residual ignores curves of a target."""

import numpy as np
from cyclex.study.ica.joint.residuals import Residuals
from cyclex.study.numerics.arrays import Floats
from scipy.special import chdtri

_LEAST_SIZE = 1e-3  # of what a line leaves of a curve; a two-valued target leaves nothing


def curved_responses(residuals: Residuals) -> Floats:
    """`[data set, row]`: the largest χ² over its critical value."""
    pool, statistics = residuals.pool, np.zeros(residuals.kept.shape)
    for k in np.flatnonzero(pool.drivers):
        data = pool.sets[k]
        values = data.columns[[t for t in data.targets if data.covariance[t, t] > 0]]
        values = (values / values.std(axis=1, keepdims=True)).T
        curves = np.hstack([1 / (1 + values**2), values / (1 + values**2)])
        lines = np.column_stack([np.ones(data.samples), values])
        curves -= lines @ np.linalg.lstsq(lines, curves)[0]
        sources = residuals.units[k] @ data.columns
        spreads = np.maximum(sources**2 @ curves**2, np.sum(curves**2 + _LEAST_SIZE**2, axis=0))
        statistics[k] = np.max((sources @ curves) ** 2 / spreads, axis=1)
    tests = max(1, 2 * pool.drivers @ residuals.kept.sum(axis=1))
    return residuals.kept * statistics / chdtri(1, pool.level / 10 / tests)
