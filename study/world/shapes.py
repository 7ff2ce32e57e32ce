"""The shapes of non-linear mechanisms. No slope is above 1 in size, so a weight bounds a gain."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from cyclex.study.numerics.arrays import Floats, Indices

_CENTRES = (-1.0, 1.0)  # where a shape has its middle, bend or peak
_LEAST_SLOPE = 1e-100  # far out a slope underflows; it is still not zero


class Shape(NamedTuple):
    value: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]


def _kink(left: float, right: float) -> Shape:
    return Shape(lambda x: x * np.where(x < 0, left, right), lambda x: np.where(x < 0, left, right))


_LINE = Shape(lambda x: x, np.ones_like)
_SATURATING = (
    Shape(np.tanh, lambda x: np.cosh(x.clip(-300, 300)) ** -2),
    Shape(np.arctan, lambda x: 1 / (1 + x * x)),
    Shape(lambda x: x / (1 + np.abs(x) / 2), lambda x: (1 + np.abs(x) / 2) ** -2),
)
_KINKED = (
    _kink(0.1, 1.0),
    _kink(1.0, 0.3),
    Shape(lambda x: 0.1 * x + 0.9 * x.clip(-1, 1), lambda x: np.where(np.abs(x) < 1, 1.0, 0.1)),
)
_NON_MONOTONE = (
    Shape(np.sin, np.cos),
    Shape(lambda x: np.exp((1 - x * x) / 2), lambda x: -x * np.exp((1 - x * x) / 2)),
    Shape(lambda x: np.hypot(x, 0.5), lambda x: x / np.hypot(x, 0.5)),
)

FAMILIES: dict[str, tuple[Shape, ...]] = {
    "saturating": _SATURATING,
    "kinked": _KINKED,
    "non-monotone": _NON_MONOTONE,
    "mixed": (*_SATURATING, *_KINKED, *_NON_MONOTONE, _LINE, _LINE, _LINE),
}


@dataclass(frozen=True, eq=False)
class EdgeShapes:
    """A shape for each edge, in the order of the weights' entries."""

    family: tuple[Shape, ...]
    kinds: Indices
    centres: Floats

    @classmethod
    def draw(cls, family: tuple[Shape, ...], edges: int, rng: np.random.Generator) -> "EdgeShapes":
        return cls(family, rng.integers(len(family), size=edges), rng.uniform(*_CENTRES, edges))

    def values(self, inputs: Floats) -> Floats:
        """Edges × samples, from the values of each edge's cause."""
        values = inputs - self.centres[:, None]
        for kind in np.unique(self.kinds):
            values[self.kinds == kind] = self.family[kind].value(values[self.kinds == kind])
        return values

    def slopes(self, inputs: Floats) -> Floats:
        """From one value of each edge's cause. None is 0."""
        slopes = inputs - self.centres
        for kind in np.unique(self.kinds):
            slopes[self.kinds == kind] = self.family[kind].slope(slopes[self.kinds == kind])
        return np.copysign(np.maximum(np.abs(slopes), _LEAST_SLOPE), slopes)
