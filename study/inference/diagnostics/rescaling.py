"""A table that was rescaled by its own values no longer shares the observations' weights."""

import numpy as np
from cyclex.study.numerics.arrays import Floats

_TOO_EXACT = 0.02  # standard errors from a round value
_FEWEST_VALUES = 3  # of a variable, or else 0 and 1 may be all that it can take


def own_scaling(columns: Floats, means: Floats, low: Floats, high: Floats) -> str | None:
    """How a table (variables × samples) was rescaled by its own values, if it was."""
    varying, samples = high > low, columns.shape[1]
    if varying.sum() < 2 or samples < _FEWEST_VALUES:
        return None
    if not low[varying].any() and (high[varying] == 1).all():
        return "scaled from 0 to 1"
    tolerance = _TOO_EXACT / np.sqrt(samples)
    if np.abs(means[varying]).max() > tolerance:
        return None
    spreads = columns[varying].std(axis=1)
    conventions = (1, np.sqrt(1 - 1 / samples))  # dividing by the count, or by one less
    is_unit = any(np.abs(spreads - unit).max() < tolerance for unit in conventions)
    return "standardised" if is_unit else None
