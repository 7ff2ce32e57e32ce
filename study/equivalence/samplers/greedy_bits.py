"""The greedy sampler for blocks whose rows fit the bits of one word. The draws are the same.

A block lists each variable's rows in the order of the whole matrix, and so do the bits.
"""

import numpy as np
from cyclex.study.numerics.arrays import Indices, compiled
from cyclex.study.numerics.matching import FREE
from cyclex.study.numerics.random_bits import Stream, below
from cyclex.study.numerics.words import LANES, lowest_bit, nth_bit, subtract_and_find_least
from numpy.typing import NDArray

Words = NDArray[np.uint64]

MOST_VARIABLES = LANES
# A variable's key is (free rows, number), so the least key names the next variable.
_NUMBER_BITS = 6
_DONE = 1 << 15
_ONE = np.uint64(1)


@compiled
def draw(
    starts: Indices, options: Indices, rows: Indices, draws: int, stream: Stream
) -> tuple[Indices, int]:
    size = len(rows)
    bit_of = np.empty(size, np.int64)
    for row in range(size):
        bit_of[row] = np.count_nonzero(rows < rows[row])
    allowed = np.zeros(size, np.uint64)
    # The keys; what they lose to each row, to each variable once done, and to nothing; fresh keys.
    table = np.zeros((2 * size + 3, LANES), np.uint16)
    losses, nothing, fresh = table[1:], 2 * size, 2 * size + 2
    table[fresh] = _DONE
    for variable in range(size):
        for entry in range(starts[variable], starts[variable + 1]):
            allowed[variable] |= _ONE << np.uint64(bit_of[options[entry]])
            losses[bit_of[options[entry]], variable] = 1 << _NUMBER_BITS
        degree = starts[variable + 1] - starts[variable]
        table[fresh, variable] = (degree << _NUMBER_BITS) + variable
        losses[size + variable, variable] = _DONE  # the key wraps to the top

    tally = np.zeros((size, size), np.int32)
    state = stream.copy()
    row_of, owner = np.empty(size, np.int64), np.empty(size, np.int64)
    scratch = np.empty((2, size), np.int64)
    repaired = 0
    for _ in range(draws):
        before, row, done, taken, stuck = fresh, nothing, nothing, np.uint64(0), np.uint64(0)
        for _ in range(size):
            least = subtract_and_find_least(table, before, row + 1, done + 1)
            before = 0
            chosen, free_rows = np.uint64(least & (LANES - 1)), least >> _NUMBER_BITS
            done = size + (least & (LANES - 1))
            if free_rows:
                row = nth_bit(allowed[chosen] & ~taken, below(state, free_rows))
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

    by_entry = np.empty(len(options), np.int64)
    for variable in range(size):
        for entry in range(starts[variable], starts[variable + 1]):
            by_entry[entry] = tally[variable, bit_of[options[entry]]]
    return by_entry, repaired


@compiled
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
