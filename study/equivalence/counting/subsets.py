"""Count a small block's perfect matchings by dynamic programming over all subsets of its rows."""

import numpy as np
from cyclex.study.equivalence.blocks import Block
from cyclex.study.numerics.arrays import Floats, Indices
from cyclex.study.numerics.tiers import compiled_when_hot
from numba.extending import register_jitable

# The table takes 8 · 2^size bytes, and the two half counts, at most 12! and 13!, must multiply
# within 63 bits.
MAX_SIZE = 25


def count(block: Block) -> int:
    masks = _masks(block)
    half = block.size // 2
    high, low = _join_halves(masks, _ways_to_begin(masks, half), half)
    return (int(high) << 32) + int(low)


def marginals(block: Block) -> Floats:
    masks = _masks(block)
    shares = np.zeros((block.size, block.size))
    _fill_shares(masks, _ways_to_begin(masks, block.size), shares)
    return shares[block.takers, block.options]


def _masks(block: Block) -> Indices:
    return np.add.reduceat(1 << block.options, block.starts[:-1])


@register_jitable
def _population(bits: int) -> int:
    bits -= (bits >> 1) & 0x55555555
    bits = (bits & 0x33333333) + ((bits >> 2) & 0x33333333)
    return ((((bits + (bits >> 4)) & 0x0F0F0F0F) * 0x01010101) >> 24) & 0xFF


def _ways_to_begin(masks: Indices, largest: int) -> Floats:
    """For each set of up to `largest` rows, the ways to give them to the first variables."""
    ways = np.zeros(1 << len(masks))
    _fill_ways(masks, largest, ways)
    return ways


@compiled_when_hot
def _fill_ways(masks: Indices, largest: int, ways: Floats) -> None:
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


@compiled_when_hot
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


@compiled_when_hot
def _fill_shares(masks: Indices, ways: Floats, shares: Floats) -> None:
    """Shares by variable and row. Going down, each beginning count gives way to an ending count."""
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
            shares[variable, np.uint64(_population((rows & -rows) - 1))] += weight * after
            rows &= rows - 1
        ways[used] = endings
