"""Reasons to doubt a fit: Gaussian sources, dependent sources, and supports that fit as well."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri

from study.arrays import Floats
from study.ica.calibrated.restricted import Mask
from study.ica.calibrated.scores import CURVES, Scores, summing
from study.ica.calibrated.support import SparseFit
from study.ica.calibrated.whitening import Singles, listed
from study.ica.protocol import Options

# A feature that hardly varies, as with a two-valued source, would only measure estimation error.
_LEAST_VARIANCE = 1e-3
_ONE = np.float32(1)


def doubts(fit: SparseFit, dependent: Floats, options: Options) -> tuple[str, ...]:
    names, owners, warnings = options.names, fit.likely_owners, []
    gaussian = gaussian_sources(fit.separation.scores, options.error_level / 100)
    if gaussian.sum() > 1:
        warnings.append(
            f"{gaussian.sum()} noise sources cannot be told from Gaussian (around "
            f"{listed(names, np.sort(owners[gaussian]))}), and the method allows one. Edges among "
            "these variables may be wrong or reversed. If the noise is only nearly Gaussian, more "
            "rows will help."
        )
    if pairs := np.triu(dependent > 1).sum():
        worst = np.sort(owners[list(divmod(int(dependent.argmax()), len(names)))])
        warnings.append(
            f"The residuals are not independent in {pairs} of {len(names) * (len(names) - 1) // 2} "
            f"pairs, most clearly around {names[worst[0]]} and {names[worst[1]]}. A non-linear "
            "effect or a hidden common cause would do this, and the graph may be wrong."
        )
    if gaussian.sum() <= 1:
        warnings += _close_rivals(fit, names, chdtri(1, options.error_level))
    return tuple(warnings)


def gaussian_sources(scores: Scores, level: float) -> Mask:
    """The largest group of sources that a score test cannot tell from Gaussian.

    ICA seeks out whatever looks non-Gaussian, so each Gaussian source adds to the others' freedom.
    """
    statistics = scores.non_gaussianity
    limits = chdtri(CURVES + 2 * np.arange(len(statistics)), level)
    passing = np.sort(statistics) < limits
    return statistics < limits[passing].max(initial=0)


def dependence(sources: Singles, level: float) -> Floats:
    """For each pair of sources, the evidence of dependence: above 1 is significant, family-wise.

    It correlates three features of each source: itself, an even curve and an odd one.
    """
    count, samples = sources.shape
    critical = chdtri(1, level / max(1, 9 * count * (count - 1) // 2))
    features = _features(sources)
    products = (features @ features.T).astype(float)
    variances = products.diagonal() / samples + _LEAST_VARIANCE
    spread = samples * np.outer(variances, variances)
    products *= np.kron(1 - np.eye(count), np.ones((3, 3)))
    if (products**2 > critical * spread).any():
        # The products' own spread keeps a few outliers from passing for dependence.
        features *= features
        spread = np.maximum(spread, features @ features.T)
    return (products**2 / spread).reshape(count, 3, count, 3).max(axis=(1, 3)) / critical


def _close_rivals(fit: SparseFit, names: Sequence[str], margin: float) -> list[str]:
    swaps = {
        f"{listed(names, move.dropped)} from {listed(names, move.added)}"
        for move in fit.rivals
        if move.gain > -margin and len(move.added) and len(move.dropped)
    }
    if not swaps:
        return []
    return [
        f"In some mechanism, the data can hardly tell {', or '.join(sorted(swaps)[:4])}, so the "
        "edges there may be wrong. More rows will help."
    ]


@summing
def _features(sources: Singles) -> Singles:
    """Three rows for each source. The curves are made uncorrelated with 1 and the source."""
    count, samples = sources.shape
    features = np.empty((3 * count, samples), dtype=np.float32)
    for source in range(count):
        line, even, odd = features[3 * source], features[3 * source + 1], features[3 * source + 2]
        for t in range(samples):
            line[t] = s = sources[source, t]
            even[t] = bump = _ONE / (_ONE + s * s)
            odd[t] = s * bump
        for curve in (even, odd):
            mean = slope = np.float32(0)
            for t in range(samples):
                mean, slope = mean + curve[t], slope + curve[t] * line[t]
            level, tilt = np.float32(mean / samples), np.float32(slope / samples)
            for t in range(samples):
                curve[t] -= level + tilt * line[t]
    return features
