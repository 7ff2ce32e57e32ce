"""Compare an estimate with the true model. Neither the designer nor the lab does this."""

from dataclasses import dataclass

import numpy as np
from cyclex.study.numerics.arrays import Floats
from scipy.optimize import linear_sum_assignment


@dataclass(frozen=True)
class Score:
    correct: bool  # every row went to its own variable
    relative_error: float | None
    shd: int  # directed edges that only one graph has: false + missed + 2 × reversed
    false_edges: int
    missed_edges: int
    reversed_edges: int  # a one-way edge that the estimate has only the other way


def score(estimate: Floats, truth: Floats, weights_count: bool = True) -> Score:
    found, true = estimate != 0, truth != 0
    extra, lacking = found & ~true, true & ~found
    false, missed, turned = (int(np.count_nonzero(m)) for m in (extra, lacking, extra & lacking.T))
    shd = false + missed
    errors = shd, false - turned, missed - turned, turned
    if not weights_count:
        return Score(shd == 0, None, *errors)
    error = float(np.linalg.norm(estimate - truth) / np.linalg.norm(truth))
    return Score((shd == 0 and error < 1e-9) or _rows_match(estimate, truth), error, *errors)


def _rows_match(estimate: Floats, truth: Floats) -> bool:
    """Whether pairing the rows of the two `I − W` by their angles leaves each in its place."""
    estimated, true = (np.eye(len(truth)) - weights for weights in (estimate, truth))
    lengths = np.outer(np.linalg.norm(estimated, axis=1), np.linalg.norm(true, axis=1))
    rows, partners = linear_sum_assignment(np.abs(estimated @ true.T) / lengths, maximize=True)
    return bool((rows == partners).all())
