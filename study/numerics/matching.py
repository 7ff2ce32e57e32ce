"""Compiled kernels on a bipartite graph of variables and rows.

The graph is in compressed form: variable `v` may take the rows `options[starts[v]:starts[v + 1]]`.
SciPy has both algorithms, but its checks cost more than the work on the small graphs met here
several hundred thousand times in a sweep. The callers allocate, as that is slow to compile.
"""

import numpy as np
from cyclex.study.numerics.arrays import Indices
from cyclex.study.numerics.tiers import compiled_when_hot
from numba.extending import register_jitable

FREE = -1


@register_jitable
def augment(
    starts: Indices,
    options: Indices,
    row_of: Indices,
    owner: Indices,
    variable: int,
    kept: int,
    scratch: Indices,
) -> None:
    """Match `variable` along a shortest augmenting path, in place, without moving `kept`.

    The caller guarantees that such a path exists. `scratch` has two rows as long as `owner`.
    """
    taker, queue = scratch[0], scratch[1]
    for row in range(len(taker)):
        taker[row] = FREE
    queue[0] = variable
    head, tail = 0, 1
    while head < tail:
        seeker = queue[head]
        head += 1
        for entry in range(starts[seeker], starts[seeker + 1]):
            row = options[entry]
            if owner[row] == FREE:
                taker[row] = seeker
                while row != FREE:
                    seeker = taker[row]
                    owner[row] = seeker
                    row_of[seeker], row = row, row_of[seeker]
                return
            if taker[row] == FREE and owner[row] != kept:
                taker[row] = seeker
                queue[tail] = owner[row]
                tail += 1


def strong_components(starts: Indices, options: Indices, owner: Indices, cut: int) -> Indices:
    """Label the strong components of "v may take the row of u", ignoring the options of `cut`.

    A component's label is one of its variables. The labels order the blocks, and so the draws of a
    seed. That, and a profile (benchmarks/components.py), rule out SciPy and networkx here.
    """
    scratch = np.empty((6, len(owner)), np.int64)
    _tarjan_from_python(starts, options, owner, cut, scratch)
    return scratch[0]


@register_jitable
def tarjan(starts: Indices, options: Indices, owner: Indices, cut: int, scratch: Indices) -> None:
    """`strong_components`, into the first of six rows of `scratch`."""
    label, rank, low = scratch[0], scratch[1], scratch[2]
    cursor, path, pending = scratch[3], scratch[4], scratch[5]
    for variable in range(len(owner)):
        label[variable], rank[variable], cursor[variable] = FREE, FREE, starts[variable]
    seen = waiting = 0
    for root in range(len(owner)):
        path[0] = root
        depth = 1 if rank[root] == FREE else 0
        while depth:
            here = path[depth - 1]
            if rank[here] == FREE:
                rank[here] = low[here] = seen
                seen += 1
                pending[waiting] = here
                waiting += 1
            if here != cut and cursor[here] < starts[here + 1]:
                there = owner[options[cursor[here]]]
                if rank[there] == FREE:
                    path[depth] = there
                    depth += 1
                    continue
                if label[there] == FREE and low[there] < low[here]:
                    low[here] = low[there]
                cursor[here] += 1
                continue
            depth -= 1
            if low[here] == rank[here]:
                while label[here] == FREE:
                    waiting -= 1
                    label[pending[waiting]] = here
    return label


_tarjan_from_python = compiled_when_hot(tarjan)
