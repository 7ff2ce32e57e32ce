"""The order in which the proof joins groups of vertices: those that share heavy cycles first."""

import math
from itertools import pairwise

import numpy as np
from cyclex.study.fvs import warmup
from cyclex.study.fvs.cycles import Cycles
from cyclex.study.fvs.digraph import grouped, owners
from cyclex.study.fvs.work import COMPILED_STEP, STEPS_A_CALL, Working
from cyclex.study.numerics.arrays import Floats, Indices, compiled
from cyclex.study.numerics.deadline import Deadline

# Light cycles would cost most of the time here, and barely change the tree.
_HEAVIEST_PER_VERTEX, _PAIRS_PER_VERTEX = 3, 400


def joins(
    size: int, cliques: list[list[int]], cycles: Cycles, weights: Floats, deadline: Deadline
) -> Working[list[tuple[int, int]]]:
    """Pairs of groups, the smallest unions first, down to one group.

    A clique goes by its first vertex, and a union by the name of its first group.
    """
    group, following = np.arange(size), np.full(size, -1)
    sizes = np.ones(size, np.int64)
    for clique in cliques:
        name = clique[0]
        sizes[name] = len(clique)
        for vertex, member in pairwise(clique):
            following[vertex], group[member] = member, name
    starts = cycles.starts
    order = (-weights).argsort(kind="stable")[: _HEAVIEST_PER_VERTEX * size]
    affordable = np.zeros(len(weights), np.bool_)
    affordable[order] = (cycles.lengths[order] ** 2).cumsum() <= _PAIRS_PER_VERTEX * size
    heavy = affordable.repeat(cycles.lengths)
    through = grouped(size, cycles.members[heavy], owners(starts)[heavy], len(weights))
    cycle_arrays = (*through, starts, cycles.members, weights / (cycles.lengths - 1))
    found: list[list[int]] = []
    start = 0
    while start < size:
        made = np.empty((size, 3), np.int64)
        start, count, steps = warmup.call(
            _join_nearest, deadline, *cycle_arrays, group, following, sizes, start, made
        )
        found += made[:count].tolist()
        yield steps * COMPILED_STEP
    pairs = [(first, second) for _, first, second in sorted(found)]
    apart = np.flatnonzero(group == np.arange(size)).tolist()  # these share no listed cycle
    while len(apart) > 1:
        pairs += zip(apart[::2], apart[1::2], strict=False)
        apart = apart[::2]
    return pairs


@compiled
def _join_nearest(
    cycle_starts: Indices,
    cycles: Indices,
    member_starts: Indices,
    members: Indices,
    weights: Floats,
    group: Indices,
    following: Indices,
    sizes: Indices,
    start: int,
    made: Indices,
) -> tuple[int, int, int]:
    """Cluster by a chain of nearest neighbours. `following` links the vertices of each group.

    Fills `made` with (size, first, second), and gives the next start, the joins and the steps.
    """
    size = len(group)
    pull = np.zeros(size)
    near, chain = np.zeros(size, np.int64), np.zeros(size, np.int64)
    chained = np.zeros(size, np.int64)
    count = steps = depth = 0
    while start < size and (steps < STEPS_A_CALL + size or not count):
        if not depth:
            if group[start] != start:  # its group has its turn under its own name
                start += 1
                continue
            chain[0], depth = start, 1
        own = vertex = last = chain[depth - 1]
        chained[own], neighbours = 1, 0
        while vertex >= 0:
            for entry in range(cycle_starts[vertex], cycle_starts[vertex + 1]):
                cycle = cycles[entry]
                for place in range(member_starts[cycle], member_starts[cycle + 1]):
                    other = group[members[place]]
                    if not pull[other]:
                        near[neighbours] = other
                        neighbours += 1
                    pull[other] += weights[cycle] + 1e-300
                    steps += 1
            last, vertex = vertex, following[vertex]
        nearest, strongest = -1, -1.0
        for index in range(neighbours):
            other = near[index]
            # A power of the size above 1 keeps the tree balanced.
            strength, pull[other] = pull[other] / (sizes[other] * math.sqrt(sizes[other])), 0.0
            if other != own and strength > strongest:
                nearest, strongest = other, strength
        if nearest < 0:
            chained[own], depth, start = 0, 0, start + 1
        elif not chained[nearest]:
            chain[depth] = nearest
            depth += 1
        else:
            while chained[nearest]:
                depth -= 1
                chained[chain[depth]] = 0
            following[last] = vertex = nearest
            while vertex >= 0:
                group[vertex], vertex = own, following[vertex]
            sizes[own] += sizes[nearest]
            made[count, 0], made[count, 1], made[count, 2] = sizes[own], own, nearest
            count += 1
    return start, count, steps
