"""Learn each source's score function `−p′/p`, which sets how precisely its row can be known.

The score is projected on a few fixed curves. That needs no density estimate, since
`E[score · f] = E[f′]` for any curve `f` (the quasi-likelihood method of Pham and Garat).
A score is `s + g(s)`. Its non-linear part `g` is uncorrelated with `s`, and is 0 for a Gaussian.
"""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from cyclex.study.numerics.arrays import Floats, Singles, compiled
from scipy.special import ndtri

CURVES = 5  # besides 1 and s
_TERMS = CURVES + 2
_CHUNK = 512
# Ridges keep the score of a discrete source finite, and that of a small sample smooth.
_GAUSSIAN_SHARE, _ROBUST_SHARE = 0.01, 0.2
_SMOOTHING = 20  # samples

_ONE, _TWO, _NINE, _SIXTEENTH = np.array([1, 2, 9, 1 / 16], dtype=np.float32)
_Five = tuple[float, float, float, float, float]

# Unlike `compiled`, this may reorder sums, without which they are not vectorised.
summing = partial(compiled, fastmath={"reassoc", "contract"})


@dataclass(frozen=True)
class Scores:
    coefficients: Singles  # of each score's non-linear part, over 1, s and the curves
    information: Floats  # Fisher's, E[score′]: 1 for a Gaussian, and more for anything else
    non_gaussianity: Floats  # for a Gaussian source, χ² with `CURVES` degrees of freedom


def learn(sources: Singles, robust: bool = False) -> Scores:
    """Sources are rows, with mean 0 and variance 1. A `robust` score is smoother, so that a few
    slightly wrong values cannot pass for a tiny edge."""
    samples = sources.shape[1]
    lines, covariance, slopes = _curve_moments(sources)
    gaussian, slope_noise = _gaussian_covariances()
    share = _ROBUST_SHARE if robust else _GAUSSIAN_SHARE
    covariance += share * gaussian + _SMOOTHING / samples * slope_noise
    weights = np.linalg.solve(covariance, slopes[..., None])
    coefficients = np.concatenate([-lines @ weights, weights], axis=1)[..., 0]
    return Scores(
        coefficients.astype(np.float32),
        1 + np.vecdot(weights[..., 0], slopes),
        samples * np.vecdot(slopes, np.linalg.solve(slope_noise, slopes.T).T),
    )


def gradient(sources: Singles, scores: Scores) -> Floats:
    """Of the negative log-likelihood per sample: `[i, j]` for adding source `j` to source `i`."""
    coefficients = scores.coefficients.copy()
    coefficients[:, 1] += 1
    return nonlinear_parts(sources, coefficients) @ sources.T / sources.shape[1] - np.eye(
        len(sources)
    )


@cache
def _gaussian_covariances() -> tuple[Floats, Floats]:
    """For a Gaussian source: of the curves, and of one sample's part in their mean slopes."""
    s = ndtri((np.arange(4000) + 0.5) / 4000)[None].astype(np.float32)
    picks = np.eye(CURVES, _TERMS, 2, dtype=np.float32)
    curves = nonlinear_parts(s.repeat(CURVES, axis=0), picks).astype(float)
    stein = np.gradient(curves, s[0], axis=1) - s * curves
    # A source's mean and variance are fixed by standardising, so they add no noise.
    powers = np.vander(s[0].astype(float), 3).T
    stein -= np.linalg.lstsq(powers.T, stein.T)[0].T @ powers
    return _curve_moments(s / s.std())[1][0], np.cov(stein)


def _curve_moments(sources: Singles) -> tuple[Floats, Floats, Floats]:
    """The line that fits each curve best, and the covariance and mean slopes of what is left."""
    products, slopes = np.zeros((len(sources), _TERMS, _TERMS)), np.zeros((len(sources), CURVES))
    _add_moments(sources, np.ones((_TERMS, _CHUNK), np.float32), products, slopes)
    lines = products[:, :2, 2:]
    return lines, products[:, 2:, 2:] - lines.mT @ lines, slopes - lines[:, 1]


@summing
def _curves_and_slopes(s: float) -> tuple[_Five, _Five]:
    """Bumps of three widths. The widest act as `s²` and `s³`, but cannot blow up at an outlier."""
    square = s * s
    wide = _ONE / (_ONE + _SIXTEENTH * square)
    middle = _ONE / (_ONE + square)
    narrow = _ONE / (_ONE + _NINE * square)
    curves = square * wide, s * square * wide, middle, s * middle, s * narrow
    slopes = (
        _TWO * s * wide * wide,
        square * wide * (_ONE + _TWO * wide),
        -_TWO * s * middle * middle,
        middle * (_TWO * middle - _ONE),
        narrow * (_TWO * narrow - _ONE),
    )
    return curves, slopes


@summing
def _add_moments(sources: Singles, terms: Singles, products: Floats, slopes: Floats) -> None:
    """Per source, the mean products of 1, s and the curves, and the curves' mean slopes."""
    count, samples = sources.shape
    for source in range(count):
        for start in range(0, samples, _CHUNK):
            chunk = sources[source, start : start + _CHUNK]
            a = b = c = d = e = np.float32(0)
            for t in range(len(chunk)):
                curves, (da, db, dc, dd, de) = _curves_and_slopes(chunk[t])
                terms[1, t] = chunk[t]
                terms[2, t], terms[3, t], terms[4, t], terms[5, t], terms[6, t] = curves
                a, b, c, d, e = a + da, b + db, c + dc, d + dd, e + de
            for curve, total in enumerate((a, b, c, d, e)):
                slopes[source, curve] += total / samples
            for first in range(2, _TERMS):
                for second in range(first + 1):
                    total = np.float32(0)
                    for t in range(len(chunk)):
                        total += terms[first, t] * terms[second, t]
                    products[source, first, second] += total / samples
                    products[source, second, first] = products[source, first, second]


def nonlinear_parts(sources: Singles, coefficients: Singles) -> Singles:
    """The non-linear part of each source's score, at each of its samples."""
    values = np.empty_like(sources)
    _fill_nonlinear_parts(sources, coefficients, values)
    return values


@summing
def _fill_nonlinear_parts(sources: Singles, coefficients: Singles, values: Singles) -> None:
    for source in range(len(sources)):
        constant, slope, wa, wb, wc, wd, we = coefficients[source]
        for t in range(sources.shape[1]):
            s = sources[source, t]
            a, b, c, d, e = _curves_and_slopes(s)[0]
            values[source, t] = constant + slope * s + wa * a + wb * b + wc * c + wd * d + we * e
