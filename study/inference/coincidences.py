"""A quick look for wild samples, which spares most valid data the full search for them."""

import numpy as np
from cyclex.study.numerics.arrays import Singles
from scipy.special import pdtrc

_THRESHOLDS = np.array([3.0, 4.5, 7.0, 12.0])  # standard deviations
_LEVEL = 0.003  # at each of them. A false alarm costs only time
_LEAST_BULK = 1 / 3  # of a source's variance. With less, ICA may have chased the far samples


def may_be_wild(sources: Singles) -> bool:
    """Whether these sources, of variance 1, are far out together more often than independent ones
    would be, or one owes nearly all its variance to far samples."""
    samples = sources.shape[1]
    far = np.abs(sources[:, (np.abs(sources) > _THRESHOLDS[0]).any(axis=0)])
    beyond = far > _THRESHOLDS[:, None, None]
    by_source, by_sample = beyond.sum(axis=2), beyond.sum(axis=1)
    pairs = np.vecdot(by_sample, by_sample - 1) / 2
    expected = (by_source.sum(axis=1) ** 2 - np.vecdot(by_source, by_source)) / 2 / samples
    bulk = 1 - np.vecdot(far * beyond[1], far) / samples
    return bool((pdtrc(pairs - 1, expected) < _LEVEL).any() or (bulk < _LEAST_BULK).any())


def unchanged(residuals: Singles, targets: int) -> Singles:
    """An experiment's sources, from its residuals under the observations' rows. A target's own
    residual is left out: it is the one that is most correlated with the rest."""
    covariance = (residuals @ residuals.T).astype(float) / residuals.shape[1]
    sizes = np.sqrt(covariance.diagonal().clip(min=1e-30))
    squares, kept = (covariance / np.outer(sizes, sizes)) ** 2, np.ones(len(sizes), bool)
    for _ in range(targets):
        kept[np.where(kept, squares @ kept, 0).argmax()] = False
    return residuals[kept] / sizes[kept, None].astype(np.float32)
