"""A test for a hidden common cause that passes for an edge.

The false edge absorbs most of it. This looks only at the pairs that an edge joins, and only for the
trace that must be left: their residuals are large together.
"""

from collections.abc import Iterator

import numpy as np
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.inference.diagnostics.independence import LEAST_VARIANCE, bumps, summed_products
from cyclex.study.inference.options import Options
from cyclex.study.numerics.arrays import Floats, Indices, Mask, Singles
from scipy.special import ndtri


def check(
    rows: Floats, sources: Singles, owners: Indices, options: Options
) -> Iterator[Diagnostic]:
    """`owners` has a variable for each row."""
    ratios = evidence(sources, rows[:, owners] != 0, options.error_level / 2)
    if ratios.max() > 1:
        first, second = np.sort(owners[list(divmod(ratios.argmax(), len(owners)))])
        yield Diagnostic.about(
            Kind.HIDDEN_CAUSE,
            [first, second],
            f"The residuals are not independent around {options.names[first]} and "
            f"{options.names[second]}: they are large together, as a hidden common cause would "
            "make them. The edges there may be false, and an experiment on each of the two would "
            "check them.",
        )


def evidence(sources: Singles, joined: Mask, level: float) -> Floats:
    """Each statistic over its critical value: above 1 is significant, family-wise."""
    found = statistics(sources, joined)
    return found / -ndtri(level / max(1, int(np.count_nonzero(found))))


def statistics(sources: Singles, joined: Mask) -> Floats:
    """For each pair of sources `joined` either way: standard normal, unless large together."""
    products, variances = summed_products(bumps(sources), LEAST_VARIANCE)
    return np.triu(joined | joined.T, 1) * products / np.sqrt(variances)
