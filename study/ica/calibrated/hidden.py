"""Tests aimed at measurement noise and at hidden common causes.

The fit absorbs most of either as false edges, and leaves too little for a general test of
independence. These look only where the trace must be, and only for the sign that it must have.
"""

import numpy as np
from cyclex.study.ica.calibrated import scores
from cyclex.study.ica.calibrated.assumptions import curve_lines
from cyclex.study.ica.calibrated.restricted import Mask
from cyclex.study.ica.calibrated.support import SparseFit
from cyclex.study.ica.calibrated.whitening import Singles
from cyclex.study.ica.protocol import Options
from cyclex.study.numerics.arrays import Floats
from scipy.special import ndtri

_LEAST_VARIANCE = 1e-3  # of a bump: that of a two-valued source is only estimation error
_LEAST_SHARE = 0.3  # likewise for a bend, of the variance that its slope implies
_BUMP = 4  # the place of `1 / (1 + s²)` among a bend's terms


def doubts(fit: SparseFit, options: Options, common_cause: bool = True) -> tuple[str, ...]:
    """Without `common_cause`, that test is left out: a general one has already rejected."""
    level, names = options.error_level / 2, options.names
    sources = fit.separation.sources
    if measurement_noise(fit.rows, sources, fit.separation.scores) > -ndtri(level):
        return (
            "The variables seem to be measured with noise, which the method does not allow for. "
            "It shrinks weights and adds edges, so the graph and the intervals may be wrong.",
        )
    evidence = common_causes(sources, fit.rows[:, fit.likely_owners] != 0)
    if common_cause and evidence.max() > -ndtri(level / max(1, int(np.count_nonzero(evidence)))):
        first, second = np.sort(fit.likely_owners[list(divmod(evidence.argmax(), len(names)))])
        return (
            f"The residuals are not independent around {names[first]} and {names[second]}: they "
            "are large together, as a hidden common cause would make them. The edges there may "
            "be false, and an experiment on each of the two would check them.",
        )
    return ()


def measurement_noise(rows: Floats, sources: Singles, learnt: scores.Scores) -> float:
    """A score test, standard normal if there is none. The rows are for standardised variables.

    Noise in a variable enters every residual that has that variable, so two sources share it in
    proportion to the product of their rows. Their bends then move together.
    """
    slopes = learnt.information - 1
    products, variances = _products(sources, learnt.coefficients, _LEAST_SHARE * slopes)
    weights = np.triu(rows @ rows.T * np.outer(slopes, slopes) / variances, 1)
    spread = np.sqrt(np.sum(weights**2 * variances))
    return float(np.sum(weights * products) / spread) if spread else 0.0


def common_causes(sources: Singles, joined: Mask) -> Floats:
    """For each pair of sources `joined` either way: standard normal, unless large together."""
    bumps = np.zeros((len(sources), scores.CURVES + 2), dtype=np.float32)
    bumps[:, :2], bumps[:, _BUMP] = -curve_lines(sources)[:, :2], 1
    products, variances = _products(sources, bumps, _LEAST_VARIANCE)
    return np.triu(joined | joined.T, 1) * products / np.sqrt(variances)


def _products(sources: Singles, curves: Singles, least: Floats | float) -> tuple[Floats, Floats]:
    """The summed products of a curve of each source, and their variances under independence."""
    features, samples = scores.bends(sources, curves), sources.shape[1]
    products = (features @ features.T).astype(float)
    variances = np.maximum(products.diagonal() / samples, least)
    features *= features  # the products' own spread keeps a few outliers from passing for evidence
    return products, np.maximum(samples * np.outer(variances, variances), features @ features.T)
