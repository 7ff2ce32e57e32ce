"""Exact marginals where they are cheap, and belief propagation elsewhere."""

import numpy as np
from cyclex.study.equivalence import counting
from cyclex.study.equivalence.blocks import Block
from cyclex.study.equivalence.samplers import bethe
from cyclex.study.numerics.arrays import Floats


def marginals(block: Block, draws: int, rng: np.random.Generator) -> Floats:
    shares = counting.marginals_if_cheap(block)
    return bethe.marginals(block, draws, rng) if shares is None else shares
