"""Lower bounds from cliques and cycles that share no vertex, or share only fractions of one."""

import math

import numpy as np
from cyclex.study.fvs.cycles import Cycles
from cyclex.study.fvs.work import COMPILED_STEP, Working
from cyclex.study.numerics.arrays import Floats, Indices
from cyclex.study.numerics.deadline import Deadline

_ROUNDS = 8


def cliques(size: int, two_cycles: tuple[Indices, Indices], deadline: Deadline) -> list[list[int]]:
    """Disjoint cliques of two or more, as many as time allows. A set holds all but one of each."""
    sources, targets = two_cycles
    starts = sources.searchsorted(np.arange(size + 1))
    degrees = starts[1:] - starts[:-1]
    order = degrees.argsort(kind="stable")[size - np.count_nonzero(degrees) :].tolist()
    bounds, choices = starts.tolist(), degrees.tolist()
    used: set[int] = set()
    found = []

    def join(vertex: int) -> set[int]:
        """Use a vertex up, and give its free partners."""
        used.add(vertex)
        partners = set(targets[bounds[vertex] : bounds[vertex + 1]].tolist()) - used
        for partner in partners:
            choices[partner] -= 1
            if choices[partner] == 1:
                order.append(partner)  # its last chance
        return partners

    order.reverse()
    while order and not deadline.passed:
        if (vertex := order.pop()) not in used:
            clique, candidates = [vertex], join(vertex)
            while candidates:
                clique.append(min(candidates, key=choices.__getitem__))
                candidates &= join(clique[-1])
            if len(clique) > 1:
                found.append(clique)
    return found


def fractional(cycles: Cycles) -> Working[tuple[Floats, int]]:
    """Weights for the cycles that add up to about 1 at each vertex, and the bound that they give.

    The heavy cycles are those that force the set to be large.
    """
    lengths, members = cycles
    starts = cycles.starts[:-1]
    weights = 3.0 ** -np.minimum(lengths, 30)
    for _ in range(_ROUNDS):
        loads = np.bincount(members, weights.repeat(lengths))[members]
        weights *= lengths / np.add.reduceat(loads, starts)
        yield 4 * len(members) * COMPILED_STEP
    loads = np.bincount(members, weights.repeat(lengths))[members]
    # Scaled like this no vertex carries more than 1, and the set's vertices carry every cycle.
    total = (weights / np.maximum.reduceat(loads, starts)).sum()
    return weights, math.ceil(total * (1 - 1e-8))
