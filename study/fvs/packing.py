"""Lower bounds from cliques and cycles that share no vertex, or share only fractions of one."""

import math

import numpy as np
from cyclex.study.fvs import warmup
from cyclex.study.fvs.cycles import Cycles
from cyclex.study.fvs.digraph import Digraph
from cyclex.study.fvs.work import COMPILED_STEP, STEPS_A_CALL, Working
from cyclex.study.numerics.arrays import Floats, Indices, compiled
from cyclex.study.numerics.deadline import Deadline

_ROUNDS = 8
_MOST_STEPS_AN_EDGE = 100  # where all cycles are long, a whole packing would take quadratic time


def greedy(graph: Digraph, costs: Floats, deadline: Deadline) -> Floats:
    """Short cycles, each charged what is left of its cheapest vertex's cost. No vertex pays more
    than it costs, so the charges add up to a lower bound. Each is booked to one of its vertices.

    It is never cut short, as its steps are linear in the edges. Past the deadline, it waits for
    its loop to be compiled rather than interpret it.
    """
    size, left, charges = graph.size, costs.copy(), np.zeros(graph.size)
    # Vertex `v` is `v` on the way out from a start, and `size + v` on the way back to it.
    starts = np.append(graph.child_starts, graph.parent_starts[1:] + len(graph.children))
    neighbours = np.append(graph.children, graph.parents + size)
    scratch = np.zeros((3, 2 * size), np.int64)
    start, steps_left = 0, STEPS_A_CALL + _MOST_STEPS_AN_EDGE * len(graph.children)
    while start < size and steps_left > 0:
        arguments = starts, neighbours, left, charges, start, *scratch
        try:
            start, steps = warmup.call(_charge, deadline, *arguments)
        except TimeoutError:
            start, steps = warmup.call(_charge, Deadline(None), *arguments)
        steps_left -= steps
    return charges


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


@compiled
def _charge(
    starts: Indices,
    neighbours: Indices,
    left: Floats,
    charges: Floats,
    start: int,
    came_from: Indices,
    outward: Indices,
    backward: Indices,
) -> tuple[int, int]:
    """Search breadth first both ways, which meets after about the root of one way's steps.

    `came_from` holds 1 + the vertex before, or 0 if unseen. Gives the next start, and the steps.
    """
    size, steps = len(left), 0
    while start < size and steps < STEPS_A_CALL:
        outward[0], backward[0] = start, size + start
        came_from[start], came_from[size + start] = start + 1, size + start + 1
        out_head = back_head = 0
        out_tail = back_tail = 1
        near = far = -1  # the ends of the edge at which the two searches meet
        while left[start] > 0 and near < 0 and out_head < out_tail and back_head < back_tail:
            if out_tail - out_head <= back_tail - back_head:
                here, offset, out_head = outward[out_head], 0, out_head + 1
            else:
                here, offset, back_head = backward[back_head], size, back_head + 1
            for entry in range(starts[here], starts[here + 1]):
                there, steps = neighbours[entry], steps + 1
                if came_from[there + size - 2 * offset]:
                    near, far = here, there + size - 2 * offset
                    break
                if not came_from[there] and left[there - offset] > 0:
                    came_from[there] = here + 1
                    if offset:
                        backward[back_tail], back_tail = there, back_tail + 1
                    else:
                        outward[out_tail], out_tail = there, out_tail + 1
        charge = left[start]
        for is_paying in range(2 if near >= 0 else 0):
            for here in (near, far):
                while here % size != start:
                    if is_paying:
                        left[here % size] -= charge
                    elif left[here % size] < charge:
                        charge = left[here % size]
                    here = came_from[here] - 1
        for index in range(out_tail):
            came_from[outward[index]] = 0
        for index in range(back_tail):
            came_from[backward[index]] = 0
        left[start] -= charge  # all of it, if no cycle is left through the start
        if near >= 0:
            charges[start] += charge
        else:
            start += 1
    return start, steps
