"""A quick look for wild samples, which spares most valid data the full search for them."""

import numpy as np
from cyclex.study.numerics.arrays import Mask, Singles
from scipy.special import pdtrc

_THRESHOLDS = np.array([3.0, 4.5, 7.0, 12.0], np.float32)  # standard deviations
_LEVEL = 0.003  # at each of them. A false alarm costs only time
_LEAST_BULK = 1 / 3  # of a residual's variance. With less, ICA may have chased the far samples
_CORRELATED = 16.0  # the χ² of a correlation, that chance seldom gives


def may_be_wild(residuals: Singles) -> bool:
    """Whether centred residuals are far out together more often than independent ones would be, or
    one owes nearly all its variance to far samples. Pairs that are correlated with and without
    those samples do not count, as an experiment makes some."""
    samples, products = residuals.shape[1], residuals @ residuals.T
    spreads = np.sqrt(products.diagonal() / samples).clip(min=1e-30)[:, None]
    far = residuals[:, np.flatnonzero((np.abs(residuals) > _THRESHOLDS[0] * spreads).any(axis=0))]
    sizes, bulk = np.abs(far) / spreads, products - far @ far.T
    beyond = (sizes > _THRESHOLDS[:, None, None]).astype(np.float32)
    if (np.vecdot(sizes * beyond[1], sizes) > (1 - _LEAST_BULK) * samples).any():
        return True
    counted = _uncorrelated(products, samples) | _uncorrelated(bulk, samples)
    counts, (first, second) = beyond.sum(axis=2), np.triu(counted).nonzero()
    together = (beyond @ beyond.mT)[:, first, second]
    expected = counts[:, first] * counts[:, second] / samples
    # Wild rows show in all pairs a little, and wild cells in a few pairs a lot.
    in_all = pdtrc(together.sum(axis=1) - 1, expected.sum(axis=1))
    in_one = pdtrc(together[together > 1] - 1, expected[together > 1]) * len(first)
    return bool((in_all < _LEVEL).any() or (in_one < _LEVEL).any())


def _uncorrelated(products: Singles, samples: int) -> Mask:
    return samples * products**2 < _CORRELATED * np.outer(products.diagonal(), products.diagonal())
