"""Fit the mechanisms of one feedback component, or of one variable that is in no loop."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from cyclex.study.ica.nonlinear.bases import TERMS
from cyclex.study.ica.nonlinear.likelihood import Likelihood, Quadratic
from cyclex.study.ica.nonlinear.newton import Steps
from cyclex.study.ica.nonlinear.pool import Pool
from cyclex.study.ica.nonlinear.terms import TERM_PRICE, Terms
from cyclex.study.numerics.arrays import Floats, Indices

_MOST_STEPS, _BLURRED_STEPS = 25, 5
_SETTLED = 1.0  # nats gained in a step
_HOPE = 6  # a fit is given up if this many steps like its best of late would not reach the bar
_FIRST_TERMS = 10  # of a regression
_GROWTH = 4  # terms an effect on a loop may gain in a step: rough ones would fold the map


@dataclass(frozen=True, eq=False)
class Component:
    """The arrays are indexed by a variable's place here, and then by cause."""

    coefficients: Floats
    sizes: Indices  # terms in use; 0 for no edge
    value: float  # the likelihood, less the price of the terms
    worth: Floats  # each edge's part of the value
    effects: Floats  # what it alone explains, in deviations of the noise
    finished: bool


class _Point(NamedTuple):
    likelihood: Likelihood
    sizes: Indices

    @property
    def value(self) -> float:
        return self.likelihood.value - TERM_PRICE * self.sizes.sum()


def fit_alone(pool: Pool, variable: int, causes: list[int]) -> Component:
    """A variable that is in no loop starts from least squares."""
    coefficients, sizes = np.zeros((1, pool.variables, TERMS)), np.zeros((1, pool.variables), int)
    if causes:
        count, centred = pool.counts[variable], pool.residuals(variable, coefficients[0])
        gram, sums = pool.gram(variable, causes), pool.correlate(centred, causes).ravel()
        first, zeros = np.full(len(causes), _FIRST_TERMS), np.zeros_like(sums)
        rough = Terms(Quadratic(causes, zeros, sums, gram, zeros)).peak(first).ravel()
        variance = max(centred @ centred - rough @ sums, 1e-12 * centred @ centred) / count
        terms = Terms(Quadratic(causes, zeros, sums / variance, gram / variance, zeros))
        sizes[0, causes] = terms.resized(first, np.full(len(causes), TERMS))
        coefficients[0, causes] = terms.peak(sizes[0, causes])
    return _finished(_Point(Likelihood(pool, [variable], coefficients), sizes), -np.inf)


def fit_loops(
    pool: Pool, variables: list[int], coefficients: Floats, sizes: Indices, far: bool, bar: float
) -> Component:
    """It stops early if the value is unlikely to reach the `bar`.

    From `far` away, the noise laws are blurred at first. A sharp one would lock onto the nearest
    peaks, such as the sum of two noises with two values each.
    """
    if far:
        start = _Point(Likelihood(pool, variables, coefficients, blurred=True), sizes)
        (near, sizes), _, _ = _ascend(start, _BLURRED_STEPS, -np.inf)
        coefficients = near.coefficients
    return _finished(_Point(Likelihood(pool, variables, coefficients), sizes), bar)


def _finished(start: _Point, bar: float) -> Component:
    worth, effects = np.zeros((2, *start.sizes.shape))
    if not start.sizes.any():
        return Component(
            start.likelihood.coefficients, start.sizes, start.value, worth, effects, True
        )
    end, quadratics, finished = _ascend(start, _MOST_STEPS, bar)
    for place, own in enumerate(quadratics):
        sizes, terms = end.sizes[place, own.causes], Terms(own)
        apart = Terms(end.likelihood.beyond_noise(place, own.causes))
        for k, cause in enumerate(own.causes):
            worth[place, cause] = terms.best(sizes, k)[1]
            effects[place, cause] = np.sqrt(2 * apart.gains(sizes, k, sizes[k])[-1])
    return Component(end.likelihood.coefficients, end.sizes, end.value, worth, effects, finished)


def _ascend(here: _Point, most_steps: int, bar: float) -> tuple[_Point, list[Quadratic], bool]:
    """Also gives the quadratics at the end, and whether it kept on to the end."""
    causes = [own.nonzero()[0].tolist() for own in here.sizes]
    growth = _GROWTH if len(causes) > 1 else TERMS
    steps, gains = Steps(), [np.inf, np.inf]
    while True:
        quadratics = [here.likelihood.quadratic(place, own) for place, own in enumerate(causes)]
        if gains[-1] < _SETTLED or len(gains) - 2 == most_steps:
            return here, quadratics, True
        if here.value + _HOPE * max(gains[-2:]) < bar:
            return here, quadratics, False
        sizes, coefficients = here.sizes.copy(), here.likelihood.coefficients
        for place, own in enumerate(causes):
            old = sizes[place, own]
            sizes[place, own] = Terms(quadratics[place]).resized(old, old + growth)
        there = _along(here, sizes, steps.next(coefficients, quadratics, sizes))
        if not there and len(causes) > 1 and gains[-1] > 10 * _SETTLED:
            steps.forget()
            there = _along(here, here.sizes, steps.next(coefficients, quadratics, here.sizes) / 3)
        if not there:
            return here, quadratics, True
        gains.append(there.value - here.value)
        here = there


def _along(here: _Point, sizes: Indices, change: Floats) -> _Point | None:
    for length in (1.0, 0.3, 0.08):
        there = _Point(here.likelihood.moved(length * change), sizes)
        if there.value > here.value:
            return there
        if there.likelihood.value > here.likelihood.value - _SETTLED:  # flat, so not too long
            break
        sizes = np.maximum(here.sizes, sizes)
    return None
