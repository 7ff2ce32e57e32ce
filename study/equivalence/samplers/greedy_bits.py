"""The greedy sampler for blocks whose rows fit the bits of one word. The draws are the same.

A block lists each variable's rows in the order of the whole matrix, and so do the bits. The
numbers of free rows are kept in binary, with a word for each digit and in it a bit for each
variable, so a few operations count all of them down or find the least.
"""

import numpy as np
from cyclex.study.equivalence.blocks import Block
from cyclex.study.numerics.arrays import Indices, compiled
from cyclex.study.numerics.matching import FREE
from cyclex.study.numerics.random_bits import INCREMENT, Stream, mixed_below
from cyclex.study.numerics.tiers import compiled_when_hot
from cyclex.study.numerics.words import bit_count, lowest_bit, nth_bit, without_if_any_left
from numba.extending import register_jitable
from numpy.typing import NDArray

Words = NDArray[np.uint64]

MOST_VARIABLES = 63  # so that a number of rows has six binary digits
_ONE = np.uint64(1)


def draw(block: Block, draws: int, stream: Stream) -> tuple[Indices, int]:
    size, bits = block.size, block.rows.argsort().argsort()[block.options]
    words = np.zeros((3, MOST_VARIABLES), np.uint64)
    tally, scratch = np.zeros((size, size), np.int32), np.empty((4, size), np.int64)
    _fill_words(block.starts, bits, words)
    repaired = _tally(words, draws, stream[0], tally, scratch)
    return tally[block.takers, bits].astype(np.int64), repaired


@compiled_when_hot
def _fill_words(starts: Indices, bits: Indices, words: Words) -> None:
    allowed, takers, digits = words[0], words[1], words[2]
    for variable in range(len(starts) - 1):
        own, degree = _ONE << np.uint64(variable), starts[variable + 1] - starts[variable]
        for entry in range(starts[variable], starts[variable + 1]):
            allowed[variable] |= _ONE << np.uint64(bits[entry])
            takers[bits[entry]] |= own
        for digit in range(6):
            if degree >> digit & 1:
                digits[digit] |= own


@compiled
def _tally(
    words: Words, draws: int, state: np.uint64, tally: NDArray[np.int32], scratch: Indices
) -> int:
    allowed, takers, digits = words[0], words[1], words[2]
    size, row_of, owner = len(tally), scratch[2], scratch[3]
    repaired = 0
    for _ in range(draws):
        d1, d2, d4, d8, d16, d32 = digits[0], digits[1], digits[2], digits[3], digits[4], digits[5]
        waiting, taken, stuck = (_ONE << np.uint64(size)) - _ONE, np.uint64(0), np.uint64(0)
        below_four = ~(d4 | d8 | d16 | d32)
        while waiting:
            least = waiting & below_four
            if not least:  # only in a draw's first steps
                least = waiting
                for digit in (d32, d16, d8, d4):
                    least = without_if_any_left(least, digit)
            chosen = np.uint64(lowest_bit(without_if_any_left(without_if_any_left(least, d2), d1)))
            waiting ^= _ONE << chosen
            free = allowed[chosen] & ~taken
            if free:
                state += INCREMENT
                row = np.uint64(nth_bit(free, mixed_below(state, bit_count(free))))
                taken |= _ONE << row
                row_of[chosen], owner[row] = row, chosen
                borrow = takers[row]
                below_four |= borrow & ~(d1 | d2 | d8 | d16 | d32)
                d1, borrow = d1 ^ borrow, borrow & ~d1
                d2, borrow = d2 ^ borrow, borrow & ~d2
                d4, borrow = d4 ^ borrow, borrow & ~d4
                d8, borrow = d8 ^ borrow, borrow & ~d8
                d16, d32 = d16 ^ borrow, d32 ^ (borrow & ~d16)
            else:
                row_of[chosen] = FREE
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
