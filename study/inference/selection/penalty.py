"""The penalty of an entry: the χ² past which its test rejects."""

import numpy as np
from cyclex.study.inference.noise import scores
from cyclex.study.inference.separation import Separation
from scipy.special import chdtri

_ENOUGH = 2_000  # samples, to judge a skewness
_MOST_SKEW = 0.5  # past which the expansion fails


def critical_value(error_level: float, variables: int, skew: float = 0.0) -> float:
    """Bonferroni's for all possible edges, with Cornish and Fisher's term for a skewed test."""
    normal = chdtri(1, error_level / max(1, variables * (variables - 1)))
    return float((np.sqrt(normal) + skew * max(normal - 1, 0) / 6) ** 2)


def skew_of_tests(at: Separation) -> float:
    """A test sums one source's score times another source, so their skewnesses multiply."""
    samples = at.sources.shape[1]
    sources = np.ascontiguousarray(at.sources[:, :: max(1, samples // _ENOUGH)])
    both = np.stack([sources, sources + scores.nonlinear_parts(sources, at.scores.coefficients)])
    squares = both * both
    # A score's spread is at least 1. A thinned sample can miss all of a rare source's values.
    skews = np.vecdot(squares, both) / both.shape[2] / np.maximum(squares.mean(axis=2), 1) ** 1.5
    return min(float(np.abs(skews).mean(axis=1).prod() / np.sqrt(samples)), _MOST_SKEW)
