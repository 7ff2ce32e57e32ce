"""The true marginals, by counting."""

import numpy as np
from cyclex.study.equivalence import counting
from cyclex.study.equivalence.blocks import Block
from cyclex.study.numerics.arrays import Floats


def marginals(block: Block, draws: int, rng: np.random.Generator) -> Floats:
    return counting.marginals(block)
