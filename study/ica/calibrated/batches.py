"""Tell an intervention from what two batches differ by anyway: an offset, or a change of units."""

import numpy as np
from cyclex.study.numerics.arrays import Floats
from scipy.special import chdtrc, fdtrc

_OFFSET_LEVEL = 0.01  # at which the quiet rows, taken together, show an offset
_TOO_EXACT = 0.02  # standard errors from a round value


def shift_evidence(rows: Floats, shifts: Floats, variances: Floats, targets: int) -> Floats:
    """For each row, the p-value that chance and an offset moved its residual's mean this far.

    An intervention moves only its targets' rows. An offset of the variables moves nearly all, each
    in proportion to its length, so the other rows show how large it is. The rows are for
    standardised variables.
    """
    statistics = shifts**2 / variances
    quiet = chdtrc(1, statistics) > _OFFSET_LEVEL / 100 / len(shifts)
    are_most = (~quiet).sum() <= max(targets, len(shifts) / 3)
    if are_most and not chdtrc(quiet.sum(), statistics[quiet].sum()) < _OFFSET_LEVEL:
        return chdtrc(1, statistics)
    lengths = np.vecdot(rows, rows)
    others = np.sort(shifts**2 / lengths)[:-targets]
    return fdtrc(1, len(others), shifts**2 / np.maximum(variances, others.mean() * lengths))


def own_scaling(columns: Floats, means: Floats, low: Floats, high: Floats) -> str | None:
    """How a table (variables × samples) was rescaled by its own values, if it was."""
    varying, samples = high > low, columns.shape[1]
    if varying.sum() < 2:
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


def rescaled_warning(scaling: str, targets: str) -> str:
    return (
        f"The experiment on {targets} was not used: its table was {scaling} by itself, which "
        "changes every weight. Give all tables the same units: the raw values will do."
    )
