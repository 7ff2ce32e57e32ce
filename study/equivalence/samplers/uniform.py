"""Independent, exactly uniform draws: the sampling oracle that the paper's bounds assume."""

import numpy as np
from cyclex.study.equivalence import counting
from cyclex.study.equivalence.blocks import Block
from cyclex.study.numerics.arrays import Floats


def marginals(block: Block, draws: int, rng: np.random.Generator) -> Floats:
    return counting.diagram_of(block).tally(draws, rng) / draws
