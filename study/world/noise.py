"""The independent noise that drives each variable. All of it has mean 0."""

from collections.abc import Callable
from functools import partial

import numpy as np
from cyclex.study.choices import choose
from cyclex.study.numerics.arrays import Floats
from cyclex.study.own import OwnFunction
from cyclex.study.world import own

Source = Callable[[np.random.Generator, int], Floats]

_SIGNS_OF_BYTE = (np.arange(256)[:, None] >> np.arange(8) & 1) * 2.0 - 1.0


def arcsine(rng: np.random.Generator, size: int) -> Floats:
    return np.sin(rng.uniform(-np.pi / 2, np.pi / 2, size))


def binary(rng: np.random.Generator, size: int) -> Floats:
    """The draws of `rng.integers(0, 2, size, dtype=bool)` as ±1, but eight at a time."""
    words = rng.integers(2**32, size=(size + 31) // 32, dtype=np.uint32).astype("<u4", copy=False)
    return _SIGNS_OF_BYTE.take(words.view(np.uint8), axis=0).ravel()[:size]


def uniform(rng: np.random.Generator, size: int) -> Floats:
    return 2 * rng.random(size) - 1  # the draws of `rng.uniform(-1, 1)`, sooner


def laplace(rng: np.random.Generator, size: int) -> Floats:
    return rng.standard_exponential(size) * binary(rng, size)  # a third of `rng.laplace`'s time


def exponential(rng: np.random.Generator, size: int) -> Floats:
    return rng.standard_exponential(size) - 1


def student_t(rng: np.random.Generator, size: int) -> Floats:
    return rng.standard_t(3, size)


def near_gaussian(rng: np.random.Generator, size: int) -> Floats:
    """Student's t with 20 degrees of freedom: an excess kurtosis of 0.375."""
    return rng.standard_t(20, size)


def student_t5(rng: np.random.Generator, size: int) -> Floats:
    return rng.standard_t(5, size)


def gamma(rng: np.random.Generator, size: int) -> Floats:
    """Of shape 8, and variance 1: a skewness of 0.71."""
    return (rng.standard_gamma(8, size) - 8) / np.sqrt(8)


def log_normal(rng: np.random.Generator, size: int) -> Floats:
    return rng.lognormal(0, 1, size) - np.exp(0.5)


def gaussian(rng: np.random.Generator, size: int) -> Floats:
    return rng.standard_normal(size)


_MIXED = (arcsine, binary, uniform, laplace, binary, exponential, uniform, student_t)

# A family gives each variable, by its number, a source.
NOISES: dict[str, Callable[[int], Source]] = {
    "mixed": lambda variable: _MIXED[variable % len(_MIXED)],
    "arcsine": lambda _: arcsine,
    "binary": lambda _: binary,
    "uniform": lambda _: uniform,
    "laplace": lambda _: laplace,
    "exponential": lambda _: exponential,
    "student-t": lambda _: student_t,
    "student-t5": lambda _: student_t5,
    "gamma": lambda _: gamma,
    "log-normal": lambda _: log_normal,
    "near-gaussian": lambda _: near_gaussian,
    "one-gaussian": lambda variable: _MIXED[variable % len(_MIXED)] if variable else gaussian,
    "gaussian": lambda _: gaussian,
}


def noise_named(noise: str | OwnFunction) -> Callable[[int], Source]:
    if callable(noise):
        return lambda _: partial(own.noise, noise)
    return choose("noise", noise, NOISES)
