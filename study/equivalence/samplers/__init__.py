"""Samplers: ways to get the share of a block's matchings that hold each of its entries."""

from functools import partial
from numbers import Integral
from typing import Protocol

import numpy as np
from cyclex.study.choices import choose
from cyclex.study.equivalence.blocks import Block
from cyclex.study.equivalence.samplers import (
    auto,
    bethe,
    exact,
    greedy,
    mcmc,
    own,
    sinkhorn,
    uniform,
    weighted,
)
from cyclex.study.numerics.arrays import Floats
from cyclex.study.own import OwnFunction


class Sampler(Protocol):
    def __call__(self, block: Block, draws: int, rng: np.random.Generator) -> Floats:
        """One share per entry of the block; each variable's shares sum to 1."""


class Estimator(Protocol):
    """A sampler with its draws and its randomness filled in."""

    def __call__(self, block: Block) -> Floats: ...


SAMPLERS: dict[str, Sampler] = {
    "auto": auto.marginals,
    "bethe": bethe.marginals,
    "exact": exact.marginals,
    "greedy": greedy.marginals,
    "mcmc": mcmc.marginals,
    "sinkhorn": sinkhorn.marginals,
    "uniform": uniform.marginals,
}
DRAW_NOTHING = ("auto", "bethe", "exact", "sinkhorn")  # `draws` does not concern them
MAX_DRAWS = 10**9


def estimator(name: str | OwnFunction, draws: int, rng: np.random.Generator) -> Estimator:
    sampler = partial(own.marginals, name) if callable(name) else choose("sampler", name, SAMPLERS)
    if not isinstance(draws, Integral) or not 1 <= int(draws) <= MAX_DRAWS:
        raise ValueError(f"draws must be a whole number from 1 to {MAX_DRAWS:,}, not {draws!r}")

    def estimate(block: Block) -> Floats:
        if block.log_weights is None:
            return sampler(block, int(draws), rng)
        return weighted.summary(block).marginals  # the samplers know only equal weights

    return estimate
