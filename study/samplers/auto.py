"""Exact marginals where they are cheap, and belief propagation elsewhere."""

import numpy as np

from study import counting
from study.arrays import Floats
from study.blocks import Block
from study.samplers import bethe


def marginals(block: Block, draws: int, rng: np.random.Generator) -> Floats:
    shares = counting.marginals_if_cheap(block)
    return bethe.marginals(block, draws, rng) if shares is None else shares
