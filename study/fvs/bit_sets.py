"""The rules of `reductions`, compiled, for graphs whose sets of vertices fit one machine word."""

import numpy as np
from cyclex.study.fvs.digraph import digraph
from cyclex.study.fvs.parts import Part, Pieces
from cyclex.study.numerics.arrays import Indices
from cyclex.study.numerics.deadline import Deadline
from cyclex.study.numerics.tiers import compiled_when_hot

MOST_VERTICES = 62
_FEWEST_EDGES = 12  # a toy graph should not wait for Numba to load
_BITS = 1 << np.arange(MOST_VERTICES)
# The powers of 2 differ modulo 67, so this table gives the place of a lone bit.
_PLACE = np.zeros(67, np.int64)
_PLACE[_BITS % 67] = np.arange(MOST_VERTICES)


def split(size: int, sources: Indices, targets: Indices, deadline: Deadline) -> Pieces | None:
    """What the rules leave at equal costs, as one part; or None, where `parts.split` is better."""
    if size > MOST_VERTICES or len(sources) < _FEWEST_EDGES or deadline.passed:
        return None
    after, *scratch = np.zeros((3, size), np.int64)
    taken, alive, greedy = map(int, shrink(sources, targets, after, *scratch))
    bits = _BITS[:size]
    chosen = bits & (taken | greedy) != 0
    if not alive:
        return Pieces(chosen, taken.bit_count(), iter(()))
    vertices = np.flatnonzero(bits & alive)
    graph = digraph(len(vertices), *np.nonzero(after[vertices, None] & bits[vertices]))
    part = Part(vertices, graph, chosen[vertices], np.ones(len(vertices)))
    return Pieces(chosen, taken.bit_count() + 1, iter([part]))


@compiled_when_hot
def shrink(
    sources: Indices, targets: Indices, left: Indices, after: Indices, before: Indices
) -> tuple[int, int, int]:
    """The vertices that the rules take, those that they leave, and a greedy set for the latter.

    The children of those left go in `left`.
    """
    for edge in range(len(sources)):
        after[sources[edge]] |= 1 << targets[edge]
        before[targets[edge]] |= 1 << sources[edge]
    alive = (1 << len(after)) - 1
    taken = forced = kernel = 0
    while alive:
        changed, busiest, most = False, 0, -1
        for vertex in range(len(after)):
            bit = 1 << vertex
            if not alive & bit:
                continue
            children, parents = after[vertex] & alive, before[vertex] & alive
            loop = children & bit
            clique, paths = False, 1
            for side in (children, parents):
                rest, missing, degree = side, 0, 0
                while rest:
                    other = rest & -rest
                    rest ^= other
                    missing |= side & ~(after[_PLACE[other % 67]] | other)
                    degree += 1
                clique, paths = clique or not missing, paths * degree
            if loop or clique:
                changed, alive, taken = True, alive ^ bit, taken | loop
                for other in range(0 if loop else len(after)):
                    after[other] |= children * (parents >> other & 1)
                    before[other] |= parents * (children >> other & 1)
                continue
            if paths > most:
                busiest, most = bit, paths
            rest = 0 if kernel else children & ~parents
            while rest:
                other = rest & -rest
                rest ^= other
                target = _PLACE[other % 67]
                one_way_parents = before[vertex] & ~after[vertex] & alive
                one_way_children = after[target] & ~before[target] & alive
                if not (one_way_parents & ~before[target] and one_way_children & ~after[vertex]):
                    changed = True
                    after[vertex] ^= other
                    before[target] ^= bit
        if not changed:
            if not kernel:
                forced, kernel = taken, alive
                for vertex in range(len(after)):
                    left[vertex] = after[vertex]
            alive, taken = alive ^ busiest, taken | busiest
    return (forced, kernel, taken & kernel) if kernel else (taken, 0, 0)
