"""Distributions of an edge's weight. They generate models, and state a policy's prior."""

import re
from dataclasses import astuple, dataclass, fields

import numpy as np
from cyclex.study.choices import choose
from cyclex.study.numerics.arrays import Floats

_SMALLEST, _LARGEST = 1e-3, 1e3


@dataclass(frozen=True)
class WeightLaw:
    """Symmetric about zero. Its text, such as "gaussian(2)", is what `parse_law` reads."""

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        raise NotImplementedError

    def __str__(self) -> str:
        numbers = (repr(number).removesuffix(".0") for number in astuple(self))
        return f"{type(self).__name__.lower()}({', '.join(numbers)})"


@dataclass(frozen=True)
class Uniform(WeightLaw):
    """A random sign, and a size from `low` to `high`."""

    low: float
    high: float

    def __post_init__(self) -> None:
        if self.low >= self.high:
            raise ValueError(f"in {self}, the first number must be below the second")

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return np.copysign(rng.uniform(self.low, self.high, count), rng.random(count) - 0.5)


@dataclass(frozen=True)
class Gaussian(WeightLaw):
    scale: float

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.normal(0, self.scale, count)


@dataclass(frozen=True)
class Small(WeightLaw):
    """The smaller the likelier: Laplace, with `scale` as the mean size."""

    scale: float

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.laplace(0, self.scale, count)


LAWS: dict[str, type[WeightLaw]] = {"uniform": Uniform, "gaussian": Gaussian, "small": Small}


def parse_law(text: str) -> WeightLaw:
    call = re.fullmatch(r"\s*([\w-]+)\s*\((.*)\)\s*", text) if isinstance(text, str) else None
    if not call:
        raise ValueError(
            f'expected a law such as "uniform(0.5, 4)", "gaussian(1)" or "small(0.3)", not {text!r}'
        )
    law = choose("law", call[1], LAWS)
    parameters = [parameter.name for parameter in fields(law)]
    try:
        numbers = [float(number) for number in call[2].split(",")]
    except ValueError:
        numbers = []
    if len(numbers) != len(parameters):
        raise ValueError(f"write it as {call[1]}({', '.join(parameters)}), not as {text!r}")
    for name, number in zip(parameters, numbers, strict=True):
        least = 0 if name == "low" else _SMALLEST
        if not least <= number <= _LARGEST:
            raise ValueError(f"in {text!r}, {name} must be from {least:g} to {_LARGEST:g}")
    return law(*numbers)
