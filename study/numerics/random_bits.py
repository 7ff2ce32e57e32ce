"""Random integers for compiled loops. A call into NumPy's generator costs more than a step."""

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

Stream = NDArray[np.uint64]
INCREMENT = np.uint64(0x9E3779B97F4A7C15)


def stream_from(rng: np.random.Generator) -> Stream:
    return rng.bit_generator.random_raw(1)


@register_jitable
def below(stream: Stream, bound: int) -> int:
    """An integer in [0, bound), by SplitMix64 (Steele, Lea and Flood, 2014)."""
    stream[0] += INCREMENT
    return mixed_below(stream[0], bound)


@register_jitable
def mixed_below(bits: np.uint64, bound: int) -> int:
    """For a loop that advances the state itself, to keep it in a register."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(((bits >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32)))
