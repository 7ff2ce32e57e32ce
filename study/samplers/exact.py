"""The true marginals, by counting."""

import numpy as np

from study import counting
from study.arrays import Floats
from study.blocks import Block


def marginals(block: Block, draws: int, rng: np.random.Generator) -> Floats:
    return counting.marginals(block)
