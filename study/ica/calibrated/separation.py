"""ICA: FastICA to get near, then Newton's method on the likelihood with learnt scores."""

from dataclasses import dataclass

import numpy as np
from cyclex.study.ica.calibrated import scores
from cyclex.study.ica.calibrated.whitening import Singles
from cyclex.study.numerics.arrays import Floats

_FASTICA_STEPS = 60
_QUICK_SAMPLES = 500  # per variable: enough for a start, unless the noise is nearly Gaussian
_MARKING_SAMPLES = 9
_NEWTON_STEPS = 40
# Near-Gaussian sources have wide standard errors, and a step of a few may be the way off a saddle.
_NEAR, _SHORT_STEP, _VERY_NEAR = 3, 0.02, 0.5  # standard errors, radians, standard errors
# For a Gaussian source, the variance that its best line leaves of tanh, and of tanh².
_ODD_VARIANCE, _EVEN_VARIANCE = 0.0274, 0.0975
LONGEST_STEP = 0.3  # as a share of one source added to another


@dataclass(frozen=True)
class Separation:
    """An unmixing of the white data, and the likelihood's slope and curvature there."""

    unmixing: Floats  # rows of length 1
    sources: Singles
    scores: scores.Scores
    gradient: Floats

    @classmethod
    def at(cls, unmixing: Floats, white: Singles) -> "Separation":
        unmixing = unmixing / np.linalg.norm(unmixing, axis=1, keepdims=True)
        sources = unmixing.astype(np.float32) @ white
        learnt = scores.learn(sources)
        return cls(unmixing, sources, learnt, scores.gradient(sources, learnt))

    @property
    def curvature(self) -> Floats:
        """Each source's information, kept above 1 so that two Gaussians leave a solvable system."""
        return self.scores.information + 1 / self.sources.shape[1]

    def newton_step(self) -> Floats:
        """Between independent sources, the Hessian falls into one 2 × 2 block per pair."""
        curvature, slope = self.curvature, self.gradient
        step = (slope.T - curvature * slope) / (np.outer(curvature, curvature) - 1)
        np.fill_diagonal(step, 0.0)
        return step

    def after(self, step: Floats) -> Floats:
        """The unmixing after a step, shortened where the quadratic model cannot be trusted."""
        lengths = np.linalg.norm(step, axis=1)
        shares = LONGEST_STEP / np.maximum.outer(lengths, lengths).clip(min=LONGEST_STEP)
        return self.unmixing + (shares * step) @ self.unmixing

    def leak_variances(self) -> Floats:
        """`[i, j]`: the variance of the share of source `j` in the estimate of source `i`."""
        curvature = self.curvature
        return curvature / (np.outer(curvature, curvature) - 1) / self.sources.shape[1]


def separate(
    white: Singles, rng: np.random.Generator, quick: bool = False, colouring: Floats | None = None
) -> Separation:
    """Get within one Newton step of a solution. The refit on the support does the rest.

    With the data's `colouring`, it starts from the uncorrelated sources nearest to the variables.
    In a sparse system each of those blends only a few true ones. A random start blends them all,
    which looks Gaussian unless the samples grow with the square of the variables.
    """
    stride = max(1, white.shape[1] // (_QUICK_SAMPLES * len(white))) if quick else 1
    some = np.ascontiguousarray(white[:, ::stride])
    start = _random_start(some, rng) if colouring is None else _near_start(some, colouring)
    return refine(_fastica(some, start), white)


def refine(unmixing: Floats, white: Singles) -> Separation:
    current = Separation.at(unmixing, white)
    pace, previous = 1.0, np.zeros_like(unmixing)
    for _ in range(_NEWTON_STEPS):
        step = current.newton_step()
        errors = step / np.sqrt(current.leak_variances())
        if (np.abs(errors) < np.where(np.abs(step) < _SHORT_STEP, _NEAR, _VERY_NEAR)).all():
            break
        pace, previous = next_pace(pace, errors, previous), errors
        current = Separation.at(current.after(pace * step), white)
    return current


def next_pace(pace: float, step: Floats, previous: Floats) -> float:
    """Slow down when a step undoes much of the last: moving scores allow no line search."""
    overshot = np.vdot(step, previous) < -0.5 * np.vdot(previous, previous)
    return pace / 2 if overshot else min(1.0, pace * 1.25)


def _random_start(white: Singles, rng: np.random.Generator) -> Floats:
    """Blends of samples turn with the data, so the start ignores the columns' order and sign."""
    blended = white[:, rng.integers(white.shape[1], size=20 * len(white))]
    return _orthogonal(rng.standard_normal(blended.shape) @ blended.T)


def _near_start(white: Singles, colouring: Floats) -> Floats:
    """The first samples fix the rows' order and signs, so that the columns' do not."""
    rotation = _orthogonal(colouring)
    marks = rotation @ white[:, :_MARKING_SAMPLES].sum(axis=1)
    return (np.where(marks < 0, -1, 1)[:, None] * rotation)[np.argsort(np.abs(marks))]


def _fastica(white: Singles, rotation: Floats) -> Floats:
    """Symmetric. The usual log-cosh contrast is blind to skew, so each source blends two."""
    for _ in range(_FASTICA_STEPS):
        sources = rotation.astype(np.float32) @ white
        squashed = np.tanh(sources)
        slopes = _blend(sources, squashed)
        previous, rotation = rotation, _orthogonal(squashed @ white.T - slopes[:, None] * rotation)
        if np.abs(np.vecdot(previous, rotation)).min() > 1 - 3e-4:
            break
    return rotation


@scores.summing
def _blend(sources: Singles, squashed: Singles) -> Floats:
    """Replace tanh by the blend of tanh and tanh² nearest each score, and sum the blend's slope."""
    count, samples = sources.shape
    slopes, one = np.empty(count), np.float32(1)
    for source in range(count):
        odd_pull = even_pull = odd_slope = half_even_slope = np.float32(0)
        for t in range(samples):
            s, tanh = sources[source, t], squashed[source, t]
            odd_pull, even_pull = odd_pull + s * tanh, even_pull + s * tanh * tanh
            odd_slope += one - tanh * tanh
            half_even_slope += tanh * (one - tanh * tanh)
        odd = (odd_slope - odd_pull) / _ODD_VARIANCE
        even = (2 * half_even_slope - even_pull) / _EVEN_VARIANCE
        length = np.sqrt(odd**2 * _ODD_VARIANCE + even**2 * _EVEN_VARIANCE) + 1e-9
        odd_share, even_share = np.float32(odd / length), np.float32(even / length)
        slopes[source] = odd_share * odd_slope + 2 * even_share * half_even_slope
        for t in range(samples):
            squashed[source, t] *= odd_share + even_share * squashed[source, t]
    return slopes


def _orthogonal(matrix: Floats) -> Floats:
    left, _, right = np.linalg.svd(matrix)
    return left @ right
