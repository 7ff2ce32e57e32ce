"""Deterministic marginals: scale the block's 0/1 matrix until it is doubly stochastic."""

import numpy as np
from cyclex.study.equivalence.blocks import Block
from cyclex.study.numerics.arrays import Floats, Indices, compiled

# Far below the method's own error. Scaling converges, since every entry lies in a matching.
_TOLERANCE = 1e-6
_MAX_ROUNDS = 5000


def marginals(block: Block, draws: int, rng: np.random.Generator) -> Floats:
    return scale(block.starts, block.options, np.ones(len(block.options)))


@compiled
def scale(starts: Indices, options: Indices, weights: Floats) -> Floats:
    size = len(starts) - 1
    shares = weights.copy()
    row_factors = np.full(size, 1.0)
    for _ in range(_MAX_ROUNDS):
        row_sums = np.zeros(size)
        for variable in range(size):
            span = range(np.uint64(starts[variable]), np.uint64(starts[variable + 1]))
            total = 0.0
            for entry in span:
                shares[entry] *= row_factors[np.uint64(options[entry])]
                total += shares[entry]
            factor = 1 / total
            for entry in span:
                shares[entry] *= factor
                row_sums[np.uint64(options[entry])] += shares[entry]
        worst = 0.0
        for row in range(size):
            worst = max(worst, abs(row_sums[row] - 1))
            row_factors[row] = 1 / row_sums[row]
        if worst < _TOLERANCE:
            break
    return shares
