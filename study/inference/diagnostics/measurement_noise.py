"""A score test for Gaussian errors of measurement.

A fit absorbs most of them as false edges, and leaves too little for a general test of independence.
But noise in a variable enters every residual that has that variable, so two sources share it in
proportion to the product of their rows. The non-linear parts of their scores then move together.
"""

from collections.abc import Iterator

import numpy as np
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.inference.diagnostics.independence import summed_products
from cyclex.study.inference.noise import scores
from cyclex.study.numerics.arrays import Floats, Singles
from scipy.special import ndtri

# Of the variance that a curve's slope implies; a two-valued source's own is only estimation error.
_LEAST_SHARE = 0.3

FOUND = Diagnostic(
    Kind.MEASUREMENT_NOISE,
    (),
    "The variables seem to be measured with noise, which this fit does not allow for. It shrinks "
    "weights and adds edges, so the graph and the intervals may be wrong. ica = 'joint' can "
    "estimate such noise.",
)


def check(
    rows: Floats, sources: Singles, learnt: scores.Scores, error_level: float
) -> Iterator[Diagnostic]:
    if statistic(rows, sources, learnt) > -ndtri(error_level / 2):
        yield FOUND


def statistic(rows: Floats, sources: Singles, learnt: scores.Scores) -> float:
    """Standard normal if there is no such noise. The rows are for standardised variables."""
    slopes, curves = learnt.information - 1, scores.nonlinear_parts(sources, learnt.coefficients)
    products, variances = summed_products(curves, _LEAST_SHARE * slopes)
    weights = np.triu(rows @ rows.T * np.outer(slopes, slopes) / variances, 1)
    spread = np.sqrt(np.sum(weights**2 * variances))
    return float(np.sum(weights * products) / spread) if spread else 0.0
