"""Count a small block's perfect matchings by dynamic programming over all subsets of its rows."""

import numpy as np
from cyclex.study.equivalence.blocks import Block
from cyclex.study.numerics.arrays import Floats, Indices, compiled
from numba.cpython.unsafe.numbers import trailing_zeros

# The table takes 8 · 2^size bytes, and the two half counts, at most 12! and 13!, must multiply
# within 63 bits.
MAX_SIZE = 25


def count(block: Block) -> int:
    masks = _masks(block)
    half = block.size // 2
    high, low = _join_halves(masks, _beginnings(masks, half), half)
    return (int(high) << 32) + int(low)


def marginals(block: Block) -> Floats:
    masks = _masks(block)
    shares = _shares(masks, _beginnings(masks, block.size))
    return shares[block.takers, block.options]


def _masks(block: Block) -> Indices:
    return np.add.reduceat(1 << block.options, block.starts[:-1])


@compiled
def _population(bits: int) -> int:
    bits -= (bits >> 1) & 0x55555555
    bits = (bits & 0x33333333) + ((bits >> 2) & 0x33333333)
    return ((((bits + (bits >> 4)) & 0x0F0F0F0F) * 0x01010101) >> 24) & 0xFF


@compiled
def _beginnings(masks: Indices, largest: int) -> Floats:
    """For each set of up to `largest` rows, the ways to give them to the first variables."""
    ways = np.zeros(1 << len(masks))
    ways[0] = 1.0
    for used in range(1, len(ways)):
        placed = _population(used)
        if placed <= largest:
            total = 0.0
            rows = masks[placed - 1] & used
            while rows:
                total += ways[np.uint64(used ^ (rows & -rows))]
                rows &= rows - 1
            ways[used] = total
    return ways


@compiled
def _join_halves(masks: Indices, ways: Floats, half: int) -> tuple[int, int]:
    """The count, as high · 2³² + low. Half counts are small enough to be exact as floats."""
    high = low = 0
    ways[-1] = 1.0
    for used in range(len(ways) - 2, -1, -1):
        placed = _population(used)
        if placed >= half:
            endings = 0.0
            rows = masks[placed] & ~used
            while rows:
                endings += ways[np.uint64(used | (rows & -rows))]
                rows &= rows - 1
            if placed == half:
                product = int(ways[used]) * int(endings)
                high += product >> 32
                low += product & 0xFFFFFFFF
            ways[used] = endings
    return high, low


@compiled
def _shares(masks: Indices, ways: Floats) -> Floats:
    """Shares by variable and row. Going down, each beginning count gives way to an ending count."""
    shares = np.zeros((len(masks), len(masks)))
    total = ways[-1]
    ways[-1] = 1.0
    for used in range(len(ways) - 2, -1, -1):
        variable = _population(used)
        weight = ways[used] / total
        endings = 0.0
        rows = masks[variable] & ~used if weight else 0
        while rows:
            after = ways[np.uint64(used | (rows & -rows))]
            endings += after
            shares[variable, np.uint64(trailing_zeros(rows))] += weight * after
            rows &= rows - 1
        ways[used] = endings
    return shares
