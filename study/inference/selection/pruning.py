"""A first support: backward elimination in each row of the dense unmixing, on its own."""

import numpy as np
from cyclex.study.inference.selection import elimination
from cyclex.study.inference.separation import LONGEST_STEP, Separation
from cyclex.study.numerics.arrays import Floats, Mask
from scipy.optimize import linear_sum_assignment
from scipy.special import chdtri

_SHORTLIST = 48  # entries of a row; eliminating among all takes the cube of their number


def pruned(rows: Floats, dense: Separation, penalty: float) -> Mask:
    # The cap stops two rows that ICA cannot tell apart from being pruned into the same row.
    leaks = np.sqrt(dense.leak_variances().clip(max=LONGEST_STEP**2 / penalty))
    rows, columns = np.ascontiguousarray(rows), np.ascontiguousarray(rows.T)
    mixing, support = np.linalg.inv(rows), largest_matching(rows)
    for row, (leak, kept) in enumerate(zip(leaks, support, strict=True)):
        entries, errors, chosen = rows[row], columns * leak, np.arange(len(rows))
        clarity = np.where(kept, np.inf, entries**2 / np.vecdot(errors, errors))
        size = _SHORTLIST
        while 2 * size < len(rows):  # set all others to zero at once, if that fits
            shortlist = np.argsort(-clarity)[:size]
            basis, triangle = np.linalg.qr((mixing[shortlist] / leak).T)
            if 1 - basis[row] @ basis[row] < chdtri(len(rows) - size, 0.01) * leak[row] ** 2:
                chosen, errors = shortlist, np.linalg.inv(triangle)
                entries = errors @ basis[row] / leak[row]
                break
            size *= 2
        kept[chosen] = ~elimination.eliminate(entries, errors, ~kept[chosen], penalty)[0]
    return support


def largest_matching(rows: Floats) -> Mask:
    """The perfect matching with the largest product. Keeping it keeps the class non-empty."""
    with np.errstate(divide="ignore"):
        chosen = linear_sum_assignment(-np.log(np.abs(rows)))
    kept = np.zeros(rows.shape, dtype=bool)
    kept[chosen] = True
    return kept
