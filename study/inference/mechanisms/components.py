"""Fit the mechanisms of one strongly connected component: the determinant factorises over them."""

from collections import deque
from functools import cached_property

import numpy as np
from cyclex.study.inference.mechanisms.likelihood import AdditiveLikelihood
from cyclex.study.inference.mechanisms.pool import SplinePool
from cyclex.study.inference.mechanisms.splines import TERMS, Edge, Effects
from cyclex.study.inference.mechanisms.terms import Terms, columns, solved
from cyclex.study.inference.optimize import Step, bfgs_updated, newton
from cyclex.study.numerics.arrays import Floats

_MOST_STEPS, _BLURRED_STEPS, _REMEMBERED_STEPS, _HALVINGS = 25, 6, 8, 5
_SETTLED = 1.0  # nats gained in a step
_HOPE = 6  # a fit is given up if this many steps like its best of late would not reach the bar
_FIRST_TERMS = 10  # of a regression
_GROWTH = 4  # terms an effect on a loop may gain in a step: rough ones would fold the map


class Component:
    def __init__(
        self, pool: SplinePool, variables: tuple[int, ...], start: Effects, far: bool, bar: float
    ) -> None:
        """The fit stops early if its value is unlikely to reach the `bar`.

        From `far` away, the densities are blurred at first. A sharp one would lock onto the
        nearest peaks, such as the sum of two noises with two values each.
        """
        if len(variables) == 1:
            start, bar = _least_squares(pool, variables[0], [c for _, c in start]), -np.inf
        elif far:
            blurred = AdditiveLikelihood(pool, variables, start, blurred=True)
            start = _Ascent(-np.inf).top(blurred, _BLURRED_STEPS).effects
        ascent, top = _Ascent(bar), AdditiveLikelihood(pool, variables, start)
        top = ascent.top(top, _MOST_STEPS) if start else top
        self._pool, self._variables, self.gave_up = pool, variables, ascent.gave_up
        self.effects, self.value = top.effects, top.value
        self.gains: dict[Edge, float] = {}  # by Wald tests
        self.strengths: dict[Edge, float] = {}
        for variable, terms in ascent.terms.items():
            for k, cause in enumerate(top.causes(variable)):
                self.gains[variable, cause] = terms.gains(terms.sizes, k).max()
            self.strengths |= top.strengths(variable)

    @cached_property
    def score_tests(self) -> dict[Edge, float]:
        """Of the absent edges into it, if they closed no loop through other components."""
        likelihood = AdditiveLikelihood(self._pool, self._variables, self.effects)
        edges = ((v, cause) for v in self._variables for cause in range(self._pool.variables))
        absent = (edge for edge in edges if edge[0] != edge[1] and edge not in self.effects)
        return {edge: likelihood.score_test(*edge) for edge in absent}


def _least_squares(pool: SplinePool, variable: int, causes: list[int]) -> Effects:
    if not causes:
        return {}
    centred, gram = pool.residuals(variable, {}), pool.gram(variable, causes)
    sums = np.concatenate([pool.bases[cause].sums(centred) for cause in causes])
    first, zeros = np.full(len(causes), _FIRST_TERMS), np.zeros((len(causes), TERMS))
    explained = Terms(zeros, sums, gram, zeros).peak(first) @ sums
    precision = pool.counts[variable] / max(centred @ centred - explained, 1e-12 * explained)
    terms = Terms(zeros, sums * precision, gram * precision, zeros)
    peak = terms.peak(terms.best_sizes(first, TERMS)).reshape(-1, TERMS)
    return {(variable, cause): own for cause, own in zip(causes, peak, strict=True)}


class _Ascent:
    """Each mechanism's own quadratic gives a step and its number of terms. How the mechanisms act
    on each other is learnt from earlier steps."""

    def __init__(self, bar: float) -> None:
        self._bar, self._values = bar, [-np.inf]
        self._visits: deque[tuple[Floats, Floats]] = deque(maxlen=_REMEMBERED_STEPS + 1)
        self.terms: dict[int, Terms] = {}  # at the last point
        self.gave_up = False

    def top(self, start: AdditiveLikelihood, steps: int) -> AdditiveLikelihood:
        moved = AdditiveLikelihood.moved
        return newton(start, self._step, moved, steps, lambda at: -at.value, _HALVINGS)[0]

    def _step(self, here: AdditiveLikelihood) -> Step:
        self.terms = {v: here.terms(v, here.causes(v)) for v in here.noises}
        self._values.append(here.value)
        gains, point = np.diff(self._values[-3:]), np.array([*here.effects.values()]).ravel()
        self.gave_up = here.value + _HOPE * gains.max() < self._bar and gains[-1] >= _SETTLED
        if gains[-1] < _SETTLED or self.gave_up:
            return Step(point, True)
        parts = list(self.terms.values())
        sizes = [t.best_sizes(t.sizes, _GROWTH if len(parts) > 1 else TERMS) for t in parts]
        used, ends = columns(np.concatenate(sizes)), np.cumsum([len(t.echo) for t in parts])[:-1]
        dropped, change = point.copy(), np.zeros_like(point)
        dropped[used] = 0.0
        # The terms that stay make up for those that go.
        pairs = zip(parts, np.split(dropped, ends), strict=True)
        rest = np.concatenate([t.gradient + t.information @ own for t, own in pairs])[used]
        self._visits.append((point, -np.concatenate([t.gradient for t in parts])))
        owners, blocks = ends.searchsorted(used, "right"), np.zeros((len(used),) * 2)
        entries = [t.among(columns(own)).ravel() for t, own in zip(parts, sizes, strict=True)]
        blocks[owners[:, None] == owners] = np.concatenate(entries)
        points, gradients = np.array(self._visits)[..., used].swapaxes(0, 1)
        change[used] = solved(bfgs_updated(blocks, points, gradients), rest)
        is_small = rest @ change[used] < _SETTLED and not dropped.any()
        for terms, own in zip(parts, np.split(change, ends), strict=True):
            # The quadratic is blind to the noise's scale, so give back what the step takes of it.
            own /= max(1 + terms.echo @ own, 0.5)
        return Step((change - dropped).reshape(-1, TERMS), is_small)
