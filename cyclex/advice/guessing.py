"""The best guess by name, and what a user should know about how it was made."""

from collections.abc import Iterator

import numpy as np

from cyclex.advice.edges import GuessedEdge
from cyclex.advice.names import listed
from cyclex.advice.units import restored
from cyclex.study.guess import Guess
from cyclex.study.guess.penalty import ROUGH_EFFECT
from cyclex.study.numerics.arrays import Floats


def guessed_edges(
    guess: Guess, names: list[str], units: Floats, weighted: bool
) -> Iterator[GuessedEdge]:
    for target, source in np.argwhere(guess.edges):
        at = target, source
        yield GuessedEdge(
            names[source],
            names[target],
            restored(guess.weights[at], units, *at) if weighted else None,
            presence=_chance(guess.presence[at]),
            direction=_chance(guess.direction[at]),
        )


def guess_notes(guess: Guess, names: list[str], least_effect: float | None) -> Iterator[str]:
    if guess.rough and least_effect is None:
        yield (
            "no model fits these data exactly, so the best guess leaves out effects below about "
            f"{ROUGH_EFFECT} s.d., which misfit can imitate; --least-effect sets another limit"
        )
    if guess.smoothed:
        yield (
            "the samples look like a slow time series, so the best guess averages neighbouring "
            "ones, to lessen any measurement noise"
        )
    if guess.unpooled:
        each = dict.fromkeys("+".join(names[t] for t in targets) for targets in guess.unpooled)
        yield (
            f"the best guess leaves out the experiments on {listed(list(each))}: they cannot be "
            "pooled with the observations, as they changed more than their targets can explain"
        )
    if guess.cut_short:
        yield (
            "the search for the best guess reached its limit of work, so its confidences are "
            "cruder than usual; fewer variables (--columns) get a fuller search"
        )


def _chance(value: float) -> float:
    """A guess is never certain."""
    return round(float(np.clip(value, 0.001, 0.999)), 3)
