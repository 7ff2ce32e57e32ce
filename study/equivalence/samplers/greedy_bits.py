"""The greedy sampler for blocks whose rows fit the bits of one word. The draws are the same.

A block lists each variable's rows in the order of the whole matrix, and so do the bits.
"""

import numpy as np
from cyclex.study.equivalence.blocks import Block
from cyclex.study.numerics.arrays import Indices, compiled
from cyclex.study.numerics.matching import FREE
from cyclex.study.numerics.random_bits import INCREMENT, Stream, mixed_below
from cyclex.study.numerics.tiers import compiled_when_hot
from cyclex.study.numerics.words import LANES, lowest_bit, nth_bit, subtract_and_find_least
from numba.extending import register_jitable
from numpy.typing import NDArray

Words = NDArray[np.uint64]

MOST_VARIABLES = LANES
# A variable's key is (free rows, number), so the least key names the next variable.
_NUMBER_BITS = 6
_DONE = 1 << 15
_ONE = np.uint64(1)


def draw(block: Block, draws: int, stream: Stream) -> tuple[Indices, int]:
    size, bits = block.size, block.rows.argsort().argsort()[block.options]
    allowed, table = np.zeros(size, np.uint64), np.zeros((2 * size + 3, LANES), np.uint16)
    tally, scratch = np.zeros((size, size), np.int32), np.empty((4, size), np.int64)
    _fill_table(block.starts, bits, allowed, table)
    repaired = _tally(allowed, table, draws, stream[0], tally, scratch)
    return tally[block.takers, bits], repaired


@compiled_when_hot
def _fill_table(starts: Indices, bits: Indices, allowed: Words, table: NDArray[np.uint16]) -> None:
    """The keys; what they lose to each row, to each variable once done, and to nothing; and fresh
    keys."""
    size = len(allowed)
    for variable in range(size):
        for entry in range(starts[variable], starts[variable + 1]):
            allowed[variable] |= _ONE << np.uint64(bits[entry])
            table[1 + bits[entry], variable] = 1 << _NUMBER_BITS
        table[1 + size + variable, variable] = _DONE  # the key wraps to the top
        table[-1, variable] = ((starts[variable + 1] - starts[variable]) << _NUMBER_BITS) + variable
    for lane in range(size, LANES):
        table[-1, lane] = _DONE


@compiled
def _tally(
    allowed: Words,
    table: NDArray[np.uint16],
    draws: int,
    state: np.uint64,
    tally: NDArray[np.int32],
    scratch: Indices,
) -> int:
    size, row_of, owner = len(allowed), scratch[2], scratch[3]
    nothing, fresh = 2 * size, 2 * size + 2
    repaired = 0
    for _ in range(draws):
        before, row, done, taken, stuck = fresh, nothing, nothing, np.uint64(0), np.uint64(0)
        for _ in range(size):
            least = subtract_and_find_least(table, before, row + 1, done + 1)
            before = 0
            chosen, free_rows = np.uint64(least & (LANES - 1)), least >> _NUMBER_BITS
            done = size + (least & (LANES - 1))
            if free_rows:
                state += INCREMENT
                row = nth_bit(allowed[chosen] & ~taken, mixed_below(state, free_rows))
                taken |= _ONE << np.uint64(row)
                row_of[chosen], owner[np.uint64(row)] = row, chosen
            else:
                row, row_of[chosen] = nothing, FREE
                stuck |= _ONE << chosen
        repaired += stuck != 0
        while stuck:
            taken = _augment(allowed, taken, row_of, owner, lowest_bit(stuck), scratch)
            stuck &= stuck - _ONE
        for variable in range(size):
            tally[np.uint64(variable), np.uint64(row_of[variable])] += 1
    return repaired


@register_jitable
def _augment(
    allowed: Words, taken: np.uint64, row_of: Indices, owner: Indices, seeker: int, scratch: Indices
) -> np.uint64:
    """As `matching.augment`. Returns the rows that are then taken."""
    seen, head, tail = np.uint64(0), 0, 0
    while not allowed[seeker] & ~taken:
        new = allowed[seeker] & ~seen
        seen |= new
        while new:
            row = lowest_bit(new)
            scratch[0, row], scratch[1, tail] = seeker, owner[row]  # who would take it; the queue
            tail += 1
            new &= new - _ONE
        seeker = scratch[1, head]
        head += 1
    row = lowest_bit(allowed[seeker] & ~taken)
    taken |= _ONE << np.uint64(row)
    scratch[0, row] = seeker
    while row != FREE:
        seeker = scratch[0, row]
        owner[row] = seeker
        row_of[seeker], row = row, row_of[seeker]
    return taken
