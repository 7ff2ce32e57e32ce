"""ICA: FastICA to get near, then Newton's method on the likelihood with learnt scores."""

from dataclasses import dataclass

import numpy as np
from cyclex.study.inference import fastica
from cyclex.study.inference.noise import scores
from cyclex.study.inference.optimize import Step, newton
from cyclex.study.inference.whitening import Whitened
from cyclex.study.numerics.arrays import Floats, Singles

_FASTICA_STEPS, _FASTICA_TOLERANCE = 60, 1e-3
_QUICK_SAMPLES = 500  # per variable: enough for a start, unless the noise is nearly Gaussian
_MARKING_SAMPLES = 9
_NEWTON_STEPS = 40
# Near-Gaussian sources have wide standard errors, and a step of a few may be the way off a saddle.
_NEAR, _SHORT_STEP, _VERY_NEAR = 3, 0.02, 0.5  # standard errors, radians, standard errors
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


def separate(data: Whitened, rng: np.random.Generator | None = None) -> Separation:
    """Get within one Newton step of a solution. The refit on the support does the rest.

    It starts from the uncorrelated sources nearest to the variables. In a sparse system each of
    those blends only a few true ones. A random start, which `rng` asks for, blends them all, and
    that looks Gaussian unless the samples grow with the square of the variables.
    """
    white = data.white
    if rng is None:
        stride = max(1, white.shape[1] // (_QUICK_SAMPLES * len(white)))
        some = np.ascontiguousarray(white[:, ::stride])
        start = _near_start(some, data.colouring)
    else:
        some, start = white, _random_start(white, rng)
    contrast = fastica.log_cosh_with_skew
    near, _ = fastica.rotation(some, start, contrast, _FASTICA_STEPS, _FASTICA_TOLERANCE)

    def moved(at: Separation, change: Floats) -> Separation:
        return Separation.at(at.after(change), white)

    return newton(Separation.at(near, white), _step_from, moved, _NEWTON_STEPS)[0]


def _step_from(at: Separation) -> Step:
    step = at.newton_step()
    errors = step / np.sqrt(at.leak_variances())
    is_small = np.abs(errors) < np.where(np.abs(step) < _SHORT_STEP, _NEAR, _VERY_NEAR)
    return Step(step, bool(is_small.all()), errors)


def _random_start(white: Singles, rng: np.random.Generator) -> Floats:
    """Blends of samples turn with the data, so the start ignores the columns' order and sign."""
    blended = white[:, rng.integers(white.shape[1], size=20 * len(white))]
    return fastica.orthogonal(rng.standard_normal(blended.shape) @ blended.T)


def _near_start(white: Singles, colouring: Floats) -> Floats:
    """The first samples fix the rows' order and signs, so that the columns' do not."""
    rotation = fastica.orthogonal(colouring)
    marks = rotation @ white[:, :_MARKING_SAMPLES].sum(axis=1)
    return (np.where(marks < 0, -1, 1)[:, None] * rotation)[np.argsort(np.abs(marks))]
