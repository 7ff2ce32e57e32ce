"""Reasons to doubt a fit: Gaussian or dependent sources, and other supports that fit as well."""

from collections.abc import Sequence

import numpy as np
from cyclex.study.ica.calibrated.restricted import Mask
from cyclex.study.ica.calibrated.scores import CURVES, Scores, summing
from cyclex.study.ica.calibrated.support import SparseFit
from cyclex.study.ica.calibrated.whitening import Singles, listed, spans
from cyclex.study.ica.protocol import Options
from cyclex.study.numerics.arrays import Floats
from scipy.special import chdtri

# A feature that hardly varies, as with a two-valued source, would only measure estimation error.
_LEAST_VARIANCE = 1e-3
_WIDEST_TURN = 0.05  # a standard error in radians; past it, supports often come out wrong
_ONE = np.float32(1)


def doubts(fit: SparseFit, dependent: Floats, options: Options) -> tuple[str, ...]:
    names, owners, warnings = options.names, fit.likely_owners, []
    gaussian = gaussian_sources(fit.separation.scores, options.error_level / 100)
    if gaussian.sum() > 1:
        warnings.append(
            f"{gaussian.sum()} noise sources cannot be told from Gaussian (around "
            f"{listed(names, np.sort(owners[gaussian]))}), and the method allows one. Edges among "
            "these variables may be wrong or reversed. If the noise is only nearly Gaussian, more "
            "samples will help."
        )
    if pairs := np.triu(dependent > 1).sum():
        worst = np.sort(owners[list(divmod(int(dependent.argmax()), len(names)))])
        warnings.append(
            f"The residuals are not independent in {pairs} of {len(names) * (len(names) - 1) // 2} "
            f"pairs, most clearly around {names[worst[0]]} and {names[worst[1]]}. A non-linear "
            "effect, a hidden common cause or measurement noise would do this, and the graph may "
            "be wrong."
        )
    warnings += serial_doubts(fit.separation.sources, options.error_level)
    if gaussian.sum() <= 1:
        warnings += _barely_separated(fit, names)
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
    lines = curve_lines(sources)
    products = _sum_of_products(sources, lines, squared=False)
    variances = products.diagonal() / samples + _LEAST_VARIANCE
    spread = samples * np.outer(variances, variances)
    products *= np.kron(1 - np.eye(count), np.ones((3, 3)))
    if (products**2 > critical * spread).any():
        # The products' own spread keeps a few outliers from passing for dependence.
        spread = np.maximum(spread, _sum_of_products(sources, lines, squared=True))
    return (products**2 / spread).reshape(count, 3, count, 3).max(axis=(1, 3)) / critical


def serial_doubts(sources: Singles, error_level: float) -> list[str]:
    if (memory := _serial_correlation(sources, error_level / 10)) <= 0.1:
        return []
    return [
        f"Neighbouring samples are alike (correlations up to {memory:.2f}), as in a time series. "
        "The tests assume independent samples, so they may find edges that are not there. If the "
        "table is merely sorted, this does no harm."
    ]


def _serial_correlation(sources: Singles, level: float) -> float:
    """The largest between neighbouring samples of a source, or 0 if it is not significant."""
    count, samples = sources.shape
    products = np.vecdot(sources[:, 1:], sources[:, :-1])
    row = products.argmax()
    spread = max(samples, np.sum((sources[row, 1:] * sources[row, :-1]) ** 2))
    significant = products[row] ** 2 > chdtri(1, level / count) * spread
    return float(products[row]) / samples if significant else 0.0


def _barely_separated(fit: SparseFit, names: Sequence[str]) -> list[str]:
    excess = fit.separation.scores.information - 1
    pair = excess.argsort()[:2]
    # This is the inverse variance of the angle by which ICA may have turned the two sources.
    if len(pair) < 2 or fit.separation.sources.shape[1] * excess[pair].sum() > _WIDEST_TURN**-2:
        return []
    return [
        "There are barely enough samples for noise this close to Gaussian (around "
        f"{listed(names, np.sort(fit.likely_owners[pair]))}), so edges may be missing or reversed."
    ]


def _close_rivals(fit: SparseFit, names: Sequence[str], margin: float) -> list[str]:
    swaps = {
        f"{listed(names, move.dropped)} from {listed(names, move.added)}"
        for move in fit.rivals
        if move.gain > -margin and len(move.added) and set(move.dropped_from) == {move.row}
    }
    if not swaps:
        return []
    return [
        f"In some mechanism, the data can hardly tell {', or '.join(sorted(swaps)[:4])}, so the "
        "edges there may be wrong. More samples will help."
    ]


def _sum_of_products(sources: Singles, lines: Singles, squared: bool) -> Floats:
    total = np.zeros((3 * len(sources),) * 2)
    for span in spans(sources.shape[1]):
        features = _features(np.ascontiguousarray(sources[:, span]), lines)
        if squared:
            features *= features
        total += features @ features.T
    return total


@summing
def curve_lines(sources: Singles) -> Singles:
    """Per source, the intercept and slope that fit its even curve best, and then its odd one."""
    lines = np.empty((len(sources), 4), dtype=np.float32)
    for source in range(len(sources)):
        bumps = waves = np.float32(0)
        for t in range(sources.shape[1]):
            s = sources[source, t]
            bump = _ONE / (_ONE + s * s)
            bumps, waves = bumps + bump, waves + s * bump
        even, odd = bumps / sources.shape[1], waves / sources.shape[1]
        lines[source, 0], lines[source, 1] = even, odd
        lines[source, 2], lines[source, 3] = odd, 1 - even  # as s · odd = 1 − even
    return lines


@summing
def _features(sources: Singles, lines: Singles) -> Singles:
    """Three rows for each source: itself, and what its lines leave of the two curves."""
    features = np.empty((3 * len(sources), sources.shape[1]), dtype=np.float32)
    for source in range(len(sources)):
        even_level, even_slope, odd_level, odd_slope = lines[source]
        for t in range(sources.shape[1]):
            s = sources[source, t]
            bump = _ONE / (_ONE + s * s)
            features[3 * source, t] = s
            features[3 * source + 1, t] = bump - even_level - even_slope * s
            features[3 * source + 2, t] = s * bump - odd_level - odd_slope * s
    return features
