"""The probability of each edge, from the likelihood ratios of the graphs that a search tried."""

from collections.abc import Mapping

import numpy as np
from cyclex.study.numerics.arrays import Floats, Mask

_NEGLIGIBLE = 12.0  # nats


def packed(support: Mask) -> bytes:
    return np.packbits(support).tobytes()


def edge_probabilities(best: Mask, scores: Mapping[bytes, float], samples: float) -> Floats:
    """`scores` are for one sample, by packed support. `samples` is what the data are worth.

    A pair has four states, and each counts as the likeliest graph that has it. Other members of
    the `best` graph's own class are left out, since their shares are known exactly.
    """
    least, rows = scores[packed(best)], sorted(map(bytes, best))
    states = np.arange(4)[:, None, None]
    odds = 1.0 * (states == best + 2 * best.T)
    for key, score in scores.items():
        if (against := max(0.0, score - least) * samples) < _NEGLIGIBLE:
            support = np.unpackbits(np.frombuffer(key, np.uint8), count=best.size) > 0
            support = support.reshape(best.shape)
            if sorted(map(bytes, support)) != rows:
                odds = np.maximum(odds, np.exp(-against) * (states == support + 2 * support.T))
    return odds[1::2].sum(axis=0) / odds.sum(axis=0)
