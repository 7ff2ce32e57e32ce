"""Deterministic marginals by belief propagation: the Bethe approximation of the permanent.

Each variable tells each of its rows how much it needs it, given its other offers; each row tells
each of its variables how free it is, given the others' needs. That is accurate where cycles are
long or many, as in large blocks, and overconfident in small ones.
"""

import numpy as np
from cyclex.study.equivalence.blocks import Block
from cyclex.study.numerics.arrays import Floats, Indices, compiled

_TOLERANCE = 1e-5
_MAX_ROUNDS = 500
_LEAST_SUM = 1e-6  # where beliefs run to 0 or 1, it keeps the messages finite


def marginals(block: Block, draws: int, rng: np.random.Generator) -> Floats:
    return propagate(block.starts, block.options, np.ones(len(block.options)))


@compiled
def propagate(starts: Indices, options: Indices, weights: Floats) -> Floats:
    size = len(starts) - 1
    shares, offers, needs = np.zeros(len(options)), np.ones(len(options)), np.ones(len(options))
    demand = np.zeros(size)
    for row in options:
        demand[row] += 1
    for _ in range(_MAX_ROUNDS):
        change = 0.0
        for variable in range(size):
            span = range(starts[variable], starts[variable + 1])
            total = 0.0
            for entry in span:
                offers[entry] = weights[entry] / max(
                    demand[options[entry]] - needs[entry], _LEAST_SUM
                )
                total += offers[entry]
            for entry in span:
                share = offers[entry] / total
                need = weights[entry] / max(total - offers[entry], _LEAST_SUM)
                change = max(change, abs(share - shares[entry]))
                demand[options[entry]] += need - needs[entry]
                shares[entry], needs[entry] = share, need
        if change < _TOLERANCE:
            break
    return shares
