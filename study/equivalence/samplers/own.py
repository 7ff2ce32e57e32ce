"""A user's `function(allowed, draws, rng)` as a sampler."""

import numpy as np
from cyclex.study.equivalence.blocks import Block
from cyclex.study.numerics.arrays import Floats
from cyclex.study.own import OwnFunction, called, square_answer


def marginals(function: OwnFunction, block: Block, draws: int, rng: np.random.Generator) -> Floats:
    entries = block.options, block.takers
    allowed = np.zeros((block.size, block.size), bool)
    allowed[entries] = True
    answer = called("sampler", function, allowed.copy(), draws, rng)
    shares = square_answer("sampler", answer, block.size, "each row's share for each variable")
    if (shares < 0).any() or shares[~allowed].any() or not shares.sum(axis=0).all():
        raise ValueError(
            "your sampler must return shares that are 0 where `allowed` is false, never negative, "
            "and above 0 somewhere in each column"
        )
    return (shares / shares.sum(axis=0))[entries]
