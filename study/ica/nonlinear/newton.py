"""One step up the likelihood of a feedback component."""

from collections import deque

import numpy as np
from cyclex.study.ica.nonlinear.bases import TERMS
from cyclex.study.ica.nonlinear.likelihood import Quadratic
from cyclex.study.ica.nonlinear.terms import cholesky, columns
from cyclex.study.numerics.arrays import Floats, Indices
from scipy.linalg import lapack

_MEMORY = 8  # steps
_LEAST_COSINE = 0.02  # between a step and the gradient's fall, for it to show a curvature


class Steps:
    """Each mechanism's own quadratic gives a step. How the mechanisms act on each other is learnt
    from earlier steps, as in L-BFGS."""

    def __init__(self) -> None:
        self._visits: deque[tuple[Floats, Floats]] = deque(maxlen=_MEMORY + 1)

    def forget(self) -> None:
        self._visits.clear()

    def next(self, coefficients: Floats, quadratics: list[Quadratic], sizes: Indices) -> Floats:
        """The change that leads to the peak among the coefficients of these sizes."""
        dropped = coefficients * (np.arange(TERMS) >= sizes[..., None])
        gradient, amends, factors = np.zeros_like(dropped), np.zeros_like(dropped), []
        for place, own in enumerate(quadratics):
            gradient[place, own.causes] = own.gradient.reshape(-1, TERMS)
            # The terms that stay make up for those that go.
            loss = own.curvature @ dropped[place, own.causes].ravel()
            amends[place, own.causes] = loss.reshape(-1, TERMS)
            chosen = columns(sizes[place, own.causes])
            factors.append(cholesky(own.curvature.take(chosen, 0).take(chosen, 1)))
        self._visits.append((coefficients.ravel(), gradient.ravel()))

        used, change = columns(sizes.ravel()), np.zeros(coefficients.shape)
        change.ravel()[used] = self._solve(factors, (gradient + amends).ravel()[used], used)
        for place, own in enumerate(quadratics):
            # The quadratic is blind to the noise's scale, so give back what the step takes of it.
            change[place] /= max(1 + own.echo @ change[place, own.causes].ravel(), 0.5)
        return change - dropped

    def _solve(self, factors: list[Floats], rest: Floats, used: Indices) -> Floats:
        points, gradients = (np.array(each)[:, used] for each in zip(*self._visits, strict=True))
        corrections = []
        for step, fall in zip(*np.diff([points, -gradients], axis=1)[:, ::-1], strict=True):
            if (bend := step @ fall) > _LEAST_COSINE * np.sqrt((step @ step) * (fall @ fall)):
                share = step @ rest / bend
                rest = rest - share * fall
                corrections.append((step, fall / bend, share))
        parts = np.split(rest, np.cumsum([len(factor) for factor in factors[:-1]], dtype=int))
        change = np.concatenate(
            [lapack.dpotrs(f, part, lower=1)[0] for f, part in zip(factors, parts, strict=True)]
        )
        for step, fall, share in reversed(corrections):
            change += step * (share - fall @ change)
        return change
