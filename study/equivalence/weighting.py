"""A class that carries a likelihood: a member's probability is a product over its entries.

Its `marginals` and `benefits`, and those of every class narrowed from it, are the posterior's.
"""

from dataclasses import replace

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass, class_of, structure
from cyclex.study.equivalence.samplers import weighted as weighted_blocks
from cyclex.study.numerics.arrays import Floats, Indices

_TIE_BREAK = 1e-6  # of a log-weight, and too little to matter otherwise


def weighted(candidates: EquivalenceClass, log_weights: Floats) -> EquivalenceClass:
    """`log_weights[r, v]` is for giving row `r` to variable `v`, and replaces any earlier one.
    Only the entries of open blocks are read. −inf rules an entry out."""
    log_weights, whole = np.array(log_weights, float), structure(candidates)
    blocks = [replace(block, log_weights=log_weights) for block in whole.blocks]
    if not all((block.entry_log_weights < np.inf).all() for block in blocks):
        raise ValueError("a log-weight is NaN or +inf")
    is_open = np.zeros(candidates.variables, bool)
    for block in blocks:
        is_open[block.variables] = True
    left = replace(whole, blocks=blocks).restricted(
        lambda variables, rows: ~is_open[variables] | (log_weights[rows, variables] > -np.inf)
    )
    if left is None:
        raise ValueError("the log-weights rule out every member")
    return class_of(left)


def likeliest(candidates: EquivalenceClass) -> tuple[Indices, float]:
    """The likeliest member, and its probability: a lower bound if a block is too large to count."""
    member, probability = structure(candidates).member.copy(), 1.0
    for block in structure(candidates).blocks:
        summary = weighted_blocks.summary(block)
        member[block.variables] = block.rows[summary.likeliest]
        probability *= summary.probability
    return member, probability


def any_likeliest(candidates: EquivalenceClass, rng: np.random.Generator) -> Indices:
    """One of the likeliest members, whatever the order of the rows."""
    member = structure(candidates).member.copy()
    for block in structure(candidates).blocks:
        jitter = _TIE_BREAK * rng.random(len(block.options))
        member[block.variables] = block.rows[block.best_matching(jitter)]
    return member


def drawn_members(candidates: EquivalenceClass, count: int, rng: np.random.Generator) -> Indices:
    """Draws from the posterior, or uniform ones if there is none: a member in each row. They are
    approximate in a block too large to count."""
    members = np.tile(structure(candidates).member, (count, 1))
    for block in structure(candidates).blocks:
        members[:, block.variables] = block.rows[weighted_blocks.draw(block, count, rng)]
    return members
