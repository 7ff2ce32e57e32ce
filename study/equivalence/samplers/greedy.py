"""The paper's heuristic: the variable with fewest free rows takes one of them at random.

It is not uniform. It can also leave a variable without a free row; such a draw is repaired by an
augmenting path, since on large blocks nearly every draw would have to be redrawn.
"""

import numpy as np
from cyclex.study.equivalence.blocks import Block
from cyclex.study.equivalence.samplers import greedy_bits
from cyclex.study.numerics.arrays import Floats, Indices, compiled
from cyclex.study.numerics.matching import FREE, augment
from cyclex.study.numerics.random_bits import Stream, below, stream_from

# A variable's key is (free rows, number) packed in 32 bits, so the least key names the next
# variable, and the processor updates and compares many keys at once.
_NUMBER_BITS = 14
_MAX_SIZE = 1 << _NUMBER_BITS
_DONE = 1 << 30
_LANES = 32


def marginals(block: Block, draws: int, rng: np.random.Generator) -> Floats:
    if block.size > _MAX_SIZE:
        raise ValueError(
            f"the sampler 'greedy' takes blocks of up to {_MAX_SIZE} variables, "
            f"not {block.size}; use 'auto'"
        )
    tally, _ = draw(block, draws, rng)
    return tally / draws


def draw(block: Block, draws: int, rng: np.random.Generator) -> tuple[Indices, int]:
    """How often each entry was drawn, and how many of the draws needed repair."""
    if block.size <= greedy_bits.MOST_VARIABLES:
        return greedy_bits.draw(block, draws, stream_from(rng))
    return _draw(block.starts, block.options, draws, stream_from(rng))


@compiled
def _draw(starts: Indices, options: Indices, draws: int, stream: Stream) -> tuple[Indices, int]:
    size = len(starts) - 1
    padded = -(-size // _LANES) * _LANES
    fresh_keys = np.full(padded, _DONE, np.int32)
    loss = np.zeros((size + 1, padded), np.int32)  # what taking a row costs each key
    for variable in range(size):
        fresh_keys[variable] = (
            (starts[variable + 1] - starts[variable]) << _NUMBER_BITS
        ) + variable
        for entry in range(starts[variable], starts[variable + 1]):
            loss[options[entry], variable] = 1 << _NUMBER_BITS

    tally = np.zeros((size, size), np.int32)
    keys = np.empty(padded, np.int32)
    row_of, owner, free = np.empty(size, np.int64), np.empty(size, np.int64), np.arange(size + 1)
    scratch, repaired = np.empty((2, size), np.int64), 0
    for _ in range(draws):
        for variable in range(padded):
            keys[variable] = fresh_keys[variable]
        for variable in range(size):
            row_of[variable] = owner[variable] = FREE
        row, stuck = size, False
        for _ in range(size):
            least = np.int32(_DONE)
            for variable in range(padded):
                key = np.int32(keys[variable] - loss[np.uint64(row), variable])
                keys[variable] = key
                least = min(least, key)
            chosen = np.uint64(least & (_MAX_SIZE - 1))
            keys[chosen] = _DONE
            found = np.uint64(0)
            for slot in range(np.uint64(starts[chosen]), np.uint64(starts[chosen + np.uint64(1)])):
                free[found] = options[slot]
                found += np.uint64(owner[np.uint64(options[slot])] == FREE)
            if found:
                row = free[np.uint64(below(stream, int(found)))]
                row_of[chosen], owner[np.uint64(row)] = row, chosen
            else:
                row, stuck = size, True
        if stuck:
            repaired += 1
            for variable in range(size):
                if row_of[variable] == FREE:
                    augment(starts, options, row_of, owner, variable, variable, scratch)
        for variable in range(size):
            tally[variable, row_of[variable]] += 1

    by_entry = np.empty(len(options), np.int64)
    for variable in range(size):
        for entry in range(starts[variable], starts[variable + 1]):
            by_entry[entry] = tally[variable, options[entry]]
    return by_entry, repaired
