"""Whether the sources are independent, as the model says that its noises are."""

from collections.abc import Iterator, Sequence

import numpy as np
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.inference.whitening import spans
from cyclex.study.numerics.arrays import Floats, Indices, Singles
from scipy.special import chdtri

# A feature that hardly varies, as with a two-valued source, would only measure estimation error.
LEAST_VARIANCE = 1e-3


def check(dependent: Floats, owners: Indices, names: Sequence[str]) -> Iterator[Diagnostic]:
    """`dependent` is from `dependence`, and `owners` has a variable for each source."""
    if pairs := np.triu(dependent > 1).sum():
        worst = np.sort(owners[list(divmod(int(dependent.argmax()), len(names)))])
        yield Diagnostic.about(
            Kind.DEPENDENCE,
            worst,
            f"The residuals are not independent in {pairs} of {len(names) * (len(names) - 1) // 2} "
            f"pairs, most clearly around {names[worst[0]]} and {names[worst[1]]}. A non-linear "
            "effect, a hidden common cause or measurement noise would do this, and the graph may "
            "be wrong. An experiment on each of the two would check their edges.",
        )


def dependence(sources: Singles, level: float, least_variance: float = LEAST_VARIANCE) -> Floats:
    """For each pair of sources, the evidence of dependence: above 1 is significant family-wise."""
    critical = chdtri(1, level / max(1, 9 * len(sources) * (len(sources) - 1) // 2))
    return pair_statistics(sources, critical, least_variance).max(axis=(0, 2)) / critical


def pair_statistics(
    sources: Singles, critical: float, least_variance: float = LEAST_VARIANCE
) -> Floats:
    """`[feature, source, feature, source]`: a χ² for the correlation of each two features, which
    are a source itself, an even curve and an odd one. Those above `critical` resist outliers."""
    count, samples = sources.shape
    lines = _curve_lines(sources)
    products = _sum_of_products(sources, lines, squared=False)
    variances = products.diagonal() / samples + least_variance
    spread = samples * np.outer(variances, variances)
    products *= np.tile(1 - np.eye(count), (3, 3))
    if (products**2 > critical * spread).any():
        # The products' own spread keeps a few outliers from passing for dependence.
        spread = np.maximum(spread, _sum_of_products(sources, lines, squared=True))
    return (products**2 / spread).reshape(3, count, 3, count)


def bumps(sources: Singles) -> Singles:
    """An even curve of each source, less the line that fits it best."""
    even = 1 / (1 + sources * sources)
    lines = _curve_lines(sources)
    return even - lines[0] - lines[1] * sources


def summed_products(features: Singles, least: Floats | float) -> tuple[Floats, Floats]:
    """Of each two features, and their variances under independence. It overwrites the features."""
    products, samples = (features @ features.T).astype(float), features.shape[1]
    variances = np.maximum(products.diagonal() / samples, least)
    features *= features  # the products' own spread keeps a few outliers from passing for evidence
    return products, np.maximum(samples * np.outer(variances, variances), features @ features.T)


def _curve_lines(sources: Singles) -> Singles:
    """The means of each source's even curve `1 / (1 + s²)` and of its odd one, `s` times that."""
    sums = np.zeros((2, len(sources)))
    for span in spans(sources.shape[1]):
        even = 1 / (1 + np.square(sources[:, span]))
        sums += even.sum(axis=1), np.vecdot(even, sources[:, span])
    return (sums / sources.shape[1]).astype(np.float32)[:, :, None]


def _sum_of_products(sources: Singles, lines: Singles, squared: bool) -> Floats:
    """Of three features of each source: itself, and what their best lines leave of its curves."""
    total, (even_mean, odd_mean) = np.zeros((3 * len(sources),) * 2), lines
    for span in spans(sources.shape[1]):
        s = sources[:, span]
        even = 1 / (1 + s * s)
        odd = s * (even - (1 - even_mean)) - odd_mean  # as s · odd = 1 − even
        even -= even_mean + odd_mean * s
        features = np.concatenate([s, even, odd])
        if squared:
            features *= features
        total += features @ features.T
    return total
