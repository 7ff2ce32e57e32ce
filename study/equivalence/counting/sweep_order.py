"""An order of a block's variables that keeps few rows open at a time.

A row is *open* from the first variable that may take it to the last. Counting has to remember
which open rows are taken, so its cost grows exponentially with their number.
"""

import math
from dataclasses import dataclass

import numpy as np
from cyclex.study.equivalence.blocks import Block
from cyclex.study.numerics.arrays import Indices, compiled

MAX_OPEN_ROWS = 62  # the taken ones are kept as the bits of one integer


@dataclass(frozen=True)
class SweepOrder:
    variables: Indices
    work: float  # an upper bound on the transitions that counting in this order meets


def find_order(block: Block, attempts: int, max_work: float) -> SweepOrder | None:
    """The best of some greedy orders, or None if each one's work passes `max_work`."""
    by_row = block.options.argsort(kind="stable")
    takers = block.takers[by_row]
    row_starts = block.options[by_row].searchsorted(np.arange(block.size + 1))
    best = None
    for first in range(0, block.size, -(-block.size // attempts)):
        order, work = _greedy(block.starts, block.options, row_starts, takers, first, max_work)
        if work < max_work:
            best, max_work = SweepOrder(order, work), work
    return best


@compiled
def _greedy(
    starts: Indices,
    options: Indices,
    row_starts: Indices,
    takers: Indices,
    first: int,
    max_work: float,
) -> tuple[Indices, float]:
    """Always go on with the variable that opens fewest rows and comes nearest to closing most."""
    size = len(starts) - 1
    order = np.empty(size, np.int64)
    waiting = np.empty(size, np.int64)  # per row, the variables still to come
    cost = np.empty(size)
    for index in range(size):
        waiting[index] = row_starts[index + 1] - row_starts[index]
        cost[index] = starts[index + 1] - starts[index]
    opened = closed = 0
    work = 0.0
    variable = first
    for step in range(size):
        order[step] = variable
        cost[variable] = np.inf
        width, taken = opened - closed, step - closed
        states = math.lgamma(width + 1) - math.lgamma(taken + 1) - math.lgamma(width - taken + 1)
        work += math.exp(states) * (starts[variable + 1] - starts[variable])
        closing = 0
        for entry in range(starts[variable], starts[variable + 1]):
            row = options[entry]
            is_new = waiting[row] == row_starts[row + 1] - row_starts[row]
            before = 1.0 if is_new else -1.0 / waiting[row]
            opened += is_new
            waiting[row] -= 1
            if waiting[row] == 0:
                closing += 1
                continue
            for slot in range(row_starts[row], row_starts[row + 1]):
                cost[takers[slot]] -= before + 1.0 / waiting[row]
        if opened - closed > MAX_OPEN_ROWS or work >= max_work:
            return order, np.inf
        closed += closing
        for other in range(size):
            if cost[other] < cost[variable]:
                variable = other
    return order, work
