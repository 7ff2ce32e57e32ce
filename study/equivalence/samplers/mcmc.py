"""A Markov chain whose stationary law is uniform over a block's perfect matchings.

As in the chains of Broder and of Jerrum, Sinclair and Vigoda, it travels through near-perfect
matchings. In one *excursion* a variable gives up its row and takes another of its options at
random; the variable it displaces does the same, and so on, until one takes the row given up
first. Nobody takes back the row just lost, so a cycle of any length is reversed in one go.

An excursion and its reverse involve the same variables, each choosing among all its options but
one. They are equally likely, so the chain is symmetric and its stationary law uniform. That stays
true when excursions past a fixed length are undone. There is no bound on the mixing time.
"""

import math

import numpy as np
from cyclex.study.equivalence.blocks import Block
from cyclex.study.numerics.arrays import Floats, Indices, compiled
from cyclex.study.numerics.matching import FREE
from cyclex.study.numerics.random_bits import Stream, below, stream_from

_LONGEST_EXCURSION = 16  # in steps per variable
_BURN_IN = 100  # in draws


def marginals(block: Block, draws: int, rng: np.random.Generator) -> Floats:
    stream = stream_from(rng)
    held = (block.options == np.arange(block.size).repeat(block.degrees)).nonzero()[0]
    # The spacing is fixed before the draws begin: spacing by steps taken would bias them.
    pilot = 4 * block.size
    _, steps = _run(block.starts, block.options, held, 1, pilot, stream)
    spacing = math.ceil(2 * block.size * pilot / max(steps, pilot))
    _run(block.starts, block.options, held, _BURN_IN, spacing, stream)
    tally, _ = _run(block.starts, block.options, held, draws, spacing, stream)
    return tally / draws


@compiled
def _run(
    starts: Indices, options: Indices, held: Indices, draws: int, spacing: int, stream: Stream
) -> tuple[Indices, int]:
    """Advance `held`, each variable's entry, in place; tally it every `spacing` excursions."""
    size = len(held)
    owner = np.empty(size, np.int64)
    for variable in range(size):
        owner[options[held[variable]]] = variable
    longest = _LONGEST_EXCURSION * size
    movers, former = np.empty(longest, np.int64), np.empty(longest, np.int64)
    tally = np.zeros(len(options), np.int64)
    steps = 0
    for _ in range(draws):
        # A coin adds an excursion: on a single cycle the chain would otherwise be periodic.
        for _ in range(spacing + below(stream, 2)):
            variable = below(stream, size)
            owner[options[held[variable]]] = FREE
            length = 0
            while variable != FREE and length < longest:
                movers[length], former[length] = variable, held[variable]
                length += 1
                entry = starts[variable] + below(
                    stream, starts[variable + 1] - starts[variable] - 1
                )
                held[variable] = entry + (entry >= held[variable])
                row = options[held[variable]]
                owner[row], variable = variable, owner[row]
            steps += length
            if variable != FREE:
                for step in range(length - 1, -1, -1):
                    held[movers[step]] = former[step]
                for variable in range(size):
                    owner[options[held[variable]]] = variable
        for entry in held:
            tally[entry] += 1
    return tally, steps
