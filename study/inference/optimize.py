"""The one damped Newton loop."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from cyclex.study.numerics.arrays import Floats

Point = TypeVar("Point")

_LEAST_COSINE = 0.02  # between a step and the gradient's change, for it to show a curvature
_RECOVERY = 1.25  # of the pace, after a step that did not overshoot


class Step(NamedTuple):
    change: Floats
    is_small: bool  # so that its start is as good as the optimum
    in_standard_errors: Floats | None = None  # the change; needed only without an objective


def newton(
    start: Point,
    step_from: Callable[[Point], Step],
    moved: Callable[[Point, Floats], Point],
    most_steps: int,
    objective: Callable[[Point], float] | None = None,
    most_halvings: int = 11,
) -> tuple[Point, bool]:
    """The last point, and whether it is a minimum. `step_from` was last called on that point.

    With an `objective`, a step is halved until it descends. Scores that are learnt anew at each
    point have none, and then the pace is halved whenever a step undoes much of the last.
    """
    point, pace, previous = start, 1.0, None
    for steps_left in reversed(range(most_steps)):
        step = step_from(point)
        if step.is_small or not steps_left:
            return point, step.is_small
        if objective is None:
            pace, previous = (
                _paced(pace, step.in_standard_errors, previous),
                step.in_standard_errors,
            )
            point = moved(point, pace * step.change)
            continue
        trials = (moved(point, step.change / 2**times) for times in range(most_halvings + 1))
        value = objective(point)
        if (lower := next((trial for trial in trials if objective(trial) < value), None)) is None:
            return point, True
        point = lower
    return point, False


def bfgs_updated(hessian: Floats, points: Floats, gradients: Floats) -> Floats:
    """A rough Hessian, corrected by how the gradient changed from each point to the next."""
    for step, rise in zip(np.diff(points, axis=0), np.diff(gradients, axis=0), strict=True):
        if step @ rise > _LEAST_COSINE * np.sqrt((step @ step) * (rise @ rise)):
            image = hessian @ step
            both = np.array([rise, image])
            hessian = hessian + (both.T / [step @ rise, -step @ image]) @ both
    return hessian


def _paced(pace: float, step: Floats | None, previous: Floats | None) -> float:
    if step is None or previous is None:
        return pace
    overshot = np.vdot(step, previous) < -0.5 * np.vdot(previous, previous)
    return pace / 2 if overshot else min(1.0, pace * _RECOVERY)


@dataclass
class Budget:
    """Of work, counted and not timed, so that an answer does not depend on the machine."""

    left: float = np.inf

    def spend(self, work: float) -> None:
        self.left -= work

    @property
    def is_spent(self) -> bool:
        return self.left < 0
