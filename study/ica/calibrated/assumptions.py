"""Test what ICA assumes of the observations: independent sources, at most one of them Gaussian."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from study.arrays import Floats
from study.ica.calibrated.scores import CURVES
from study.ica.calibrated.separation import Separation
from study.ica.calibrated.whitening import listed

# A feature that hardly varies, as with a two-valued source, would only measure estimation error.
_LEAST_VARIANCE = 1e-3


def gaussian_sources(separation: Separation, level: float) -> NDArray[np.bool_]:
    """The sources that a score test cannot tell from Gaussian."""
    statistics = separation.sources.shape[1] * (separation.scores.information - 1)
    return statistics < chdtri(CURVES, level)


def dependence(sources: Floats, level: float) -> Floats:
    """For each pair of sources, the evidence of dependence: above 1 is significant, family-wise.

    It correlates three features of each source: itself, an even curve and an odd one.
    """
    count, samples = sources.shape
    features = np.empty((3, count, samples), dtype=np.float32)
    line, even, odd = features
    line[:] = sources
    np.reciprocal(1 + line * line, out=even)
    np.multiply(line, even, out=odd)
    for curve in (even, odd):
        curve -= curve.mean(axis=1, keepdims=True)
        curve -= np.vecdot(curve, line)[:, None] / samples * line
    flat = features.reshape(-1, samples)
    products = flat @ flat.T
    variances = products.diagonal() / samples + _LEAST_VARIANCE
    flat *= flat
    # The products' own spread, if it is larger, keeps a few outliers from passing for dependence.
    spread = np.maximum(samples * np.outer(variances, variances), flat @ flat.T)
    statistics = (products**2 / spread).reshape(3, count, 3, count).max(axis=(0, 2))
    np.fill_diagonal(statistics, 0.0)
    return statistics / chdtri(1, level / max(1, 9 * count * (count - 1) // 2))


def gaussian_warning(gaussian: NDArray[np.bool_], labels: Sequence[str]) -> tuple[str, ...]:
    if gaussian.sum() < 2:
        return ()
    return (
        f"{gaussian.sum()} noise sources cannot be told from Gaussian (around "
        f"{listed(labels, gaussian)}), and the method allows one. Edges among these variables "
        "may be wrong or reversed. More rows help if the noise is only nearly Gaussian.",
    )


def dependence_warning(evidence: Floats, labels: Sequence[str]) -> tuple[str, ...]:
    pairs = int(np.triu(evidence > 1).sum())
    if not pairs:
        return ()
    first, second = sorted(labels[row] for row in divmod(int(evidence.argmax()), len(labels)))
    return (
        f"The residuals are not independent in {pairs} of {len(labels) * (len(labels) - 1) // 2} "
        f"pairs, most clearly around {first} and {second}. A non-linear effect, a hidden common "
        "cause or dependent rows would do this, and the graph may be wrong.",
    )
