"""Compare an estimate with the true model. Neither the designer nor the lab does this."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from cyclex.study.numerics.arrays import Floats, Indices
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

_BANDS = 10


@dataclass(frozen=True)
class Score:
    correct: bool  # every row went to its own variable
    relative_error: float | None
    shd: int  # directed edges that only one graph has: false + missed + 2 × reversed
    false_edges: int
    missed_edges: int
    reversed_edges: int  # a one-way edge that the estimate has only the other way
    f1: float  # of the directed edges


def score(estimate: Floats, truth: Floats, weights_count: bool = True) -> Score:
    false, missed, turned = (
        int(np.count_nonzero(m)) for m in wrong_edges(estimate, truth).values()
    )
    shd = false + missed + 2 * turned
    listed = int(np.count_nonzero(estimate) + np.count_nonzero(truth))
    errors = shd, false, missed, turned, 1 - shd / max(listed, 1)
    if not weights_count:
        return Score(shd == 0, None, *errors)
    error = float(np.linalg.norm(estimate - truth) / np.linalg.norm(truth))
    return Score((shd == 0 and error < 1e-9) or _rows_match(estimate, truth), error, *errors)


def wrong_edges(estimate: Floats, truth: Floats) -> dict[str, NDArray[np.bool_]]:
    """Masks like `W`. A reversed edge is marked as the estimate has it."""
    found, true = estimate != 0, truth != 0
    extra, lacking = found > true, true > found
    return {"false": extra > lacking.T, "missed": lacking > extra.T, "reversed": extra & lacking.T}


def average_precision(scores: Floats, truth: Floats) -> float:
    """The area under the precision-recall curve of the pairs, ranked by the scores' sizes."""
    is_scored = scores != 0
    ranked, is_edge = abs(scores[is_scored]), truth[is_scored] != 0
    hits = np.sort(ranked[is_edge])
    ranked.sort()
    # Each edge counts the precision at its own score. All pairs that score 0 tie for the last.
    precisions = (len(hits) - hits.searchsorted(hits)) / (len(ranked) - ranked.searchsorted(hits))
    edges, pairs = np.count_nonzero(truth), len(truth) * (len(truth) - 1)
    return float((precisions.sum() + (edges - len(hits)) * edges / pairs) / max(edges, 1))


def probability_bands(probabilities: Floats, truth: Floats) -> tuple[Indices, Floats, Indices]:
    """For each tenth of probability: its ordered pairs, their expected edges, their true edges."""
    pairs = ~np.eye(len(truth), dtype=bool)
    stated = probabilities[pairs]
    band = np.minimum((stated * _BANDS).astype(int), _BANDS - 1)
    count = partial(np.bincount, minlength=_BANDS)
    return count(band), count(band, stated).astype(float), count(band[truth[pairs] != 0])


def _rows_match(estimate: Floats, truth: Floats) -> bool:
    """Whether pairing the rows of the two `I − W` by their angles leaves each in its place."""
    estimated, true = (np.eye(len(truth)) - weights for weights in (estimate, truth))
    lengths = np.outer(np.linalg.norm(estimated, axis=1), np.linalg.norm(true, axis=1))
    rows, partners = linear_sum_assignment(np.abs(estimated @ true.T) / lengths, maximize=True)
    return bool((rows == partners).all())
