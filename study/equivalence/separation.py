"""Targets whose rows tell every two members of a class apart, found without listing the members.

Two members differ along cycles of variables and rows. So targets suffice exactly when they meet
every cycle whose removal leaves a perfect matching: a *conformal* cycle.
"""

from collections.abc import Iterable

import numpy as np
from cyclex.study.equivalence.blocks import Block
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching

# A search that runs out of steps keeps its variable as a target, which is always safe.
_MOST_STEPS = 20_000
_STEPS_A_MATCHING = 100


def separating_targets(block: Block, order: Iterable[int]) -> list[int]:
    """Drop the positions in `order` one by one, each unless the others would not suffice without
    it, and give those that stay. A position that is not in `order` cannot be a target."""
    order = list(order)
    rows = [part.tolist() for part in np.split(block.options, block.starts[1:-1])]
    takers: list[list[int]] = [[] for _ in rows]  # of each row, among those that are no targets
    needed, is_eligible = [], set(order).__contains__
    for position in [*(p for p in range(block.size) if not is_eligible(p)), *order]:
        if is_eligible(position) and _closes_conformal_cycle(block, position, rows, takers):
            needed.append(position)
        else:
            for row in rows[position]:
                takers[row].append(position)
    return needed


def _closes_conformal_cycle(
    block: Block, start: int, rows: list[list[int]], takers: list[list[int]]
) -> bool:
    steps = 0
    stack: list[tuple[tuple[int, ...], tuple[int, ...]]]
    stack = [((start,), (row,)) for row in rows[start]]
    while stack:
        variables, taken = stack.pop()
        steps += 1
        # A cycle is met in both directions, and is tested in one.
        if taken[-1] > taken[0] and taken[-1] in rows[start]:
            if _rest_has_matching(block, variables, taken):
                return True
            steps += _STEPS_A_MATCHING
        if steps > _MOST_STEPS:
            return True
        stack += [
            ((*variables, variable), (*taken, row))
            for variable in takers[taken[-1]]
            if variable not in variables
            for row in rows[variable]
            if row not in taken
        ]
    return False


def _rest_has_matching(block: Block, variables: tuple[int, ...], rows: tuple[int, ...]) -> bool:
    fixed = np.full(block.size, -1)
    fixed[list(variables)] = rows
    kept = (fixed[block.takers] < 0) | (fixed[block.takers] == block.options)
    # No entry may be repeated: SciPy's matching would write past its buffers.
    options, starts = block.options[kept], np.append(0, kept.cumsum())[block.starts]
    graph = sparse.csr_array((np.ones(len(options)), options, starts), (block.size,) * 2)
    return bool((maximum_bipartite_matching(graph) >= 0).all())
