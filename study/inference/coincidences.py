"""A quick look for wild samples, which spares most valid data the full search for them."""

import numpy as np
from cyclex.study.numerics.arrays import Singles
from scipy.special import pdtrc

_THRESHOLDS = np.array([3.0, 4.5, 7.0, 12.0], np.float32)  # standard deviations
_LEVEL = 0.003  # at each of them. A false alarm costs only time
_LEAST_BULK = 1 / 3  # of a residual's variance. With less, ICA may have chased the far samples
_CORRELATED = 16.0  # the χ² of a correlation among the other samples, that chance seldom gives


def may_be_wild(residuals: Singles) -> bool:
    """Whether centred residuals are far out together more often than independent ones would be, or
    one owes nearly all its variance to far samples. Pairs that are correlated anyway do not count,
    as an experiment makes some."""
    samples, products = residuals.shape[1], residuals @ residuals.T
    spreads = np.sqrt(products.diagonal() / samples).clip(min=1e-30)[:, None]
    far = residuals[:, np.flatnonzero((np.abs(residuals) > _THRESHOLDS[0] * spreads).any(axis=0))]
    sizes, bulk = np.abs(far) / spreads, products - far @ far.T
    beyond = (sizes > _THRESHOLDS[:, None, None]).astype(np.float32)
    if (np.vecdot(sizes * beyond[1], sizes) > (1 - _LEAST_BULK) * samples).any():
        return True
    counted = samples * bulk**2 < _CORRELATED * np.outer(bulk.diagonal(), bulk.diagonal())
    counts = beyond.sum(axis=2)
    pairs = (beyond @ beyond.mT)[:, counted].sum(axis=1) / 2
    expected = np.vecdot(counts @ counted, counts) / samples / 2
    return bool((pdtrc(pairs - 1, expected) < _LEVEL).any())
