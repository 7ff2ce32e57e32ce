"""Learn each source's score function `−p′/p`, which sets how precisely its row can be known.

The score is projected on a few fixed curves. That needs no density estimate, since
`E[score · f] = E[f′]` for any curve `f` (the quasi-likelihood method of Pham and Garat).
A score is written `s + bend(s)`, the bend being uncorrelated with `s`. A Gaussian has none.
"""

from dataclasses import dataclass
from functools import cache

import numba
import numpy as np
from scipy.special import ndtri

from study.arrays import Floats

CURVES = 5  # besides 1 and s
_TERMS = CURVES + 2
_CHUNK = 256

# Unlike `study.arrays.compiled`, this may reorder sums, without which they are not vectorised.
_summing = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})


@dataclass(frozen=True)
class Scores:
    coefficients: Floats  # of each source's bend, over 1, s and the curves
    information: Floats  # Fisher's, E[score′]: 1 for a Gaussian, and more for anything else


def learn(sources: Floats) -> Scores:
    """Sources are rows, with mean 0 and variance 1."""
    lines, covariance, slopes = _curve_moments(sources)
    # As if a few samples were Gaussian: this keeps the score of a discrete source finite, and
    # that of a small sample smooth.
    covariance += (0.01 + 10 / sources.shape[1]) * _gaussian_covariance()
    weights = np.linalg.solve(covariance, slopes[..., None])
    coefficients = np.concatenate([-lines @ weights, weights], axis=1)[..., 0]
    return Scores(coefficients, 1 + np.vecdot(weights[..., 0], slopes))


def gradient(sources: Floats, scores: Scores) -> Floats:
    """Of the negative log-likelihood per sample: `[i, j]` for adding source `j` to source `i`."""
    values = bends(sources, scores.coefficients)
    values += sources
    return values @ sources.T / sources.shape[1] - np.eye(len(sources))


@cache
def _gaussian_covariance() -> Floats:
    quantiles = ndtri((np.arange(10_000) + 0.5) / 10_000)
    return _curve_moments(quantiles[None] / quantiles.std())[1][0]


def _curve_moments(sources: Floats) -> tuple[Floats, Floats, Floats]:
    """The line that fits each curve best, and the covariance and mean slopes of what is left."""
    products, slopes = _moments(sources)
    lines = products[:, :2, 2:]
    return lines, products[:, 2:, 2:] - lines.mT @ lines, slopes[:, 2:] - lines[:, 1]


@_summing
def _curves(s: float) -> tuple[float, float, float, float, float]:
    """Powers for skewed and short-tailed sources; bumps for sharp peaks and long tails."""
    wide, narrow = 1 / (1 + s * s), 1 / (1 + 9 * s * s)
    return s * s, s * s * s, wide, s * wide, s * narrow


@_summing
def _slopes(s: float) -> tuple[float, float, float, float, float]:
    wide, narrow = 1 / (1 + s * s), 1 / (1 + 9 * s * s)
    return 2 * s, 3 * s * s, -2 * s * wide * wide, wide * (2 * wide - 1), narrow * (2 * narrow - 1)


@_summing
def _moments(sources: Floats) -> tuple[Floats, Floats]:
    """Per source, the mean products and the mean slopes of 1, s and the curves."""
    count, samples = sources.shape
    products, slopes = np.zeros((count, _TERMS, _TERMS)), np.zeros((count, _TERMS))
    terms = np.ones((_TERMS, _CHUNK))
    for source in range(count):
        a = b = c = d = e = 0.0
        for start in range(0, samples, _CHUNK):
            chunk = sources[source, start : start + _CHUNK]
            for t in range(len(chunk)):
                s = chunk[t]
                terms[1, t] = s
                terms[2, t], terms[3, t], terms[4, t], terms[5, t], terms[6, t] = _curves(s)
                da, db, dc, dd, de = _slopes(s)
                a, b, c, d, e = a + da, b + db, c + dc, d + dd, e + de
            for first in range(_TERMS):
                for second in range(first + 1):
                    total = 0.0
                    for t in range(len(chunk)):
                        total += terms[first, t] * terms[second, t]
                    products[source, first, second] += total
                    products[source, second, first] = products[source, first, second]
        slopes[source] = np.array([0.0, samples, a, b, c, d, e])
    return products / samples, slopes / samples


@_summing
def bends(sources: Floats, coefficients: Floats) -> Floats:
    """Each source's bend, at each of its samples."""
    values = np.empty_like(sources)
    for source in range(len(sources)):
        constant, slope, wa, wb, wc, wd, we = coefficients[source]
        for t in range(sources.shape[1]):
            s = sources[source, t]
            a, b, c, d, e = _curves(s)
            values[source, t] = constant + slope * s + wa * a + wb * b + wc * c + wd * d + we * e
    return values
