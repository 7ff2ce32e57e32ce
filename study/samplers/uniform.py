"""Independent, exactly uniform draws: the sampling oracle that the paper's bounds assume."""

import numpy as np

from study import counting
from study.arrays import Floats
from study.blocks import Block


def marginals(block: Block, draws: int, rng: np.random.Generator) -> Floats:
    return counting.diagram_of(block).tally(draws, rng) / draws
