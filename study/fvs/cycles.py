"""Cycles for the solver to hit. Only chordless ones matter: every other cycle contains one."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from cyclex.study.fvs import warmup
from cyclex.study.fvs.digraph import Digraph, Mask, strong_components
from cyclex.study.fvs.work import COMPILED_STEP, STEPS_A_CALL, Working
from cyclex.study.numerics.arrays import Indices, compiled
from cyclex.study.numerics.deadline import Deadline

_MOST_OF_A_LENGTH = 100_000
_LEAST_QUOTA = 12
_LONGEST_LISTED = 16
_LARGEST_UNSPLIT = 100  # there, SciPy's strong components cost more than the searches they save


class Cycles(NamedTuple):
    lengths: Indices
    members: Indices  # of one cycle after another

    @property
    def starts(self) -> Indices:
        starts = np.zeros(len(self.lengths) + 1, np.int64)
        self.lengths.cumsum(out=starts[1:])
        return starts

    def clauses(self) -> list[list[int]]:
        """The vertices count from 1 here, as a SAT solver's variables do."""
        literals = (self.members + 1).tolist()
        return [literals[low:high] for low, high in pairwise(self.starts.tolist())]


def joined(families: list[Cycles]) -> Cycles:
    return Cycles(*map(np.concatenate, zip(*families, strict=True)))


class Chordless:
    """Hands out a graph's chordless cycles, one length after another."""

    def __init__(
        self, graph: Digraph, two_cycles: tuple[Indices, Indices], deadline: Deadline
    ) -> None:
        self._graph, self._deadline = graph, deadline
        pairs = np.array(two_cycles).T[two_cycles[0] < two_cycles[1]]
        self._held = [Cycles(np.full(len(pairs), 2), pairs.ravel())]
        self._length = 2
        self._steps = 0  # for that length
        self.complete = len(two_cycles[0]) == len(graph.children)  # no longer ones exist

    def more(self, wanted: int, work: float = math.inf) -> Working[Cycles]:
        """Whole lengths, until there are as many as wanted or one length took that much work."""
        found, self._held = self._held, [Cycles(np.empty(0, np.int64), np.empty(0, np.int64))]
        while sum(len(family.lengths) for family in found) < wanted and not self.complete:
            if self._length >= _LONGEST_LISTED or self._steps * COMPILED_STEP > work:
                break
            found += yield from self._next_length()
        return joined(found)

    def _next_length(self) -> Working[list[Cycles]]:
        graph, length = self._graph, self._length + 1
        quota = max(_MOST_OF_A_LENGTH // graph.size, _LEAST_QUOTA)  # from each start
        self._length, self._steps, self.complete = length, 0, True
        found, start = [], 0
        while start < graph.size:
            members = np.empty(2 * quota * length, np.int64)
            start, filled, steps, longer = warmup.call(
                _chordless, self._deadline, *graph, length, start, quota, members
            )
            found.append(Cycles(np.full(filled // length, length), members[:filled].copy()))
            self._steps += steps
            self.complete &= not longer
            yield steps * COMPILED_STEP
        return found


def cycles_avoiding(
    graph: Digraph, removed: Mask, deadline: Deadline, *, disjoint: bool = False
) -> Working[Cycles]:
    """Short cycles without a vertex of `removed`: none only if it is a feedback vertex set."""
    labels = -removed.astype(np.int64)
    if graph.size > _LARGEST_UNSPLIT:
        sources, targets = graph.edges()
        kept = ~(removed[sources] | removed[targets])
        labels = strong_components(graph.size, sources[kept], targets[kept])
        yield 200 + 10 * len(sources) * COMPILED_STEP
    found, start, covered = [], 0, labels < 0
    while start < graph.size:
        lengths, members = np.empty(graph.size, np.int64), np.empty(2 * graph.size, np.int64)
        start, count, filled, steps = warmup.call(
            _shortest, deadline, *graph[:2], labels, covered, disjoint, start, lengths, members
        )
        found.append(Cycles(lengths[:count].copy(), members[:filled].copy()))
        yield steps * COMPILED_STEP
    return joined(found)


@compiled
def _chordless(
    child_starts: Indices,
    children: Indices,
    parent_starts: Indices,
    parents: Indices,
    length: int,
    start: int,
    quota: int,
    members: Indices,
) -> tuple[int, int, int, bool]:
    """Find each cycle from its smallest vertex, by growing paths that have no chord.

    Gives the next start, the entries filled, the steps, and whether longer cycles may exist.
    """
    size = len(child_starts) - 1
    touches = np.zeros(size, np.int64)  # edges between a vertex and the path, but for the closing
    closes = np.zeros(size, np.int64)  # 1 + the latest start that a vertex has an edge to
    path, cursor = np.zeros(length, np.int64), np.zeros(length, np.int64)
    filled = steps = 0
    longer = False
    while start < size and steps < STEPS_A_CALL and filled <= quota * length:
        for entry in range(parent_starts[start], parent_starts[start + 1]):
            closes[parents[entry]] = start + 1
        full, tired = filled + quota * length, steps + STEPS_A_CALL
        depth, path[0], cursor[0], change = 0, start, child_starts[start], 1
        while depth >= 0:
            end = path[depth]
            if change:  # `end` joins the path, or leaves it
                for entry in range(child_starts[end], child_starts[end + 1]):
                    touches[children[entry]] += change
                for entry in range(parent_starts[end], parent_starts[end + 1] if depth else 0):
                    touches[parents[entry]] += change
                steps += 3 * (child_starts[end + 1] - child_starts[end])
                depth, change = depth - (change < 0), 0
            elif cursor[depth] == child_starts[end + 1] or filled == full or steps > tired:
                change, longer = -1, longer or cursor[depth] < child_starts[end + 1]
            else:
                child = children[cursor[depth]]
                cursor[depth] += 1
                if child <= start or touches[child] != 1:
                    continue
                path[depth + 1] = child
                if closes[child] == start + 1:
                    for place in range(length if depth == length - 2 else 0):
                        members[filled] = path[place]
                        filled += 1
                elif depth == length - 2:
                    longer = True
                else:
                    depth, change = depth + 1, 1
                    cursor[depth] = child_starts[child]
        start += 1
    return start, filled, steps, longer


@compiled
def _shortest(
    child_starts: Indices,
    children: Indices,
    labels: Indices,
    covered: Mask,
    disjoint: bool,
    start: int,
    lengths: Indices,
    members: Indices,
) -> tuple[int, int, int, int]:
    """Search breadth first from each vertex that no cycle covers yet, within its component.

    Gives the next start, the cycles and entries filled, and the steps.
    """
    size = len(labels)
    seen, parent = np.zeros(size, np.int64), np.zeros(size, np.int64)
    queue, place = np.zeros(size, np.int64), np.zeros(size, np.int64)
    count = filled = steps = 0
    while start < size and steps < STEPS_A_CALL + size and filled <= size:
        queue[0], head, tail, last = start, 0, 0 if covered[start] else 1, -1
        while head < tail and last < 0:
            vertex = queue[head]
            head += 1
            for entry in range(child_starts[vertex], child_starts[vertex + 1]):
                child = children[entry]
                steps += 2
                if child == start:
                    last = vertex
                elif labels[child] == labels[start] and seen[child] <= start:
                    seen[child], parent[child], queue[tail] = start + 1, vertex, child
                    tail += 1
        if last >= 0:
            # Lay the path out from its end. Its only chords point back: cut along the shortest.
            length, parent[start] = 0, -1
            while last >= 0:
                queue[length], place[last] = last, length + 1
                length, last = length + 1, parent[last]
            first, shortest = 0, length
            for index in range(length):
                vertex = queue[index]
                for entry in range(child_starts[vertex], child_starts[vertex + 1]):
                    if 0 < place[children[entry]] - index < shortest:
                        first, shortest = index, place[children[entry]] - index
            for index in range(length):
                place[queue[index]] = 0
            for index in range(first, first + shortest):
                members[filled], covered[queue[index]] = queue[index], True
                filled += 1
                if disjoint:
                    labels[queue[index]] = -1
            lengths[count] = shortest
            count += 1
        elif not covered[start]:
            labels[start] = -1
        start += 1
    return start, count, filled, steps
