"""Tell an intervention from the offset by which two batches differ anyway."""

import numpy as np
from cyclex.study.numerics.arrays import Floats
from scipy.special import chdtrc, fdtrc

_OFFSET_LEVEL = 0.01  # at which the quiet rows, taken together, show an offset


def shift_evidence(rows: Floats, shifts: Floats, variances: Floats, targets: int) -> Floats:
    """For each row, the p-value that chance and an offset moved its residual's mean this far.

    An intervention moves only its targets' rows. An offset of the variables moves nearly all, each
    in proportion to its length, so the other rows show how large it is. The rows are for
    standardised variables.
    """
    statistics = shifts**2 / variances
    quiet = chdtrc(1, statistics) > _OFFSET_LEVEL / 100 / len(shifts)
    are_most = (~quiet).sum() <= max(targets, len(shifts) / 3)
    shows_offset = chdtrc(quiet.sum(), statistics[quiet].sum()) < _OFFSET_LEVEL
    if targets == len(rows) or (are_most and not shows_offset):
        return chdtrc(1, statistics)
    lengths = np.vecdot(rows, rows)
    others = np.sort(shifts**2 / lengths)[:-targets]
    return fdtrc(1, len(others), shifts**2 / np.maximum(variances, others.mean() * lengths))
