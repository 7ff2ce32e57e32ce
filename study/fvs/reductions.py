"""Shrink a directed graph without changing what its minimum feedback vertex set costs.

The rules follow Levy and Low (1988) and Lin and Jou (2000). An edge is *one-way* if its reverse
is absent, and a *clique* has every edge in both directions. With costs, a rule swaps a vertex only
for one that costs no more.
"""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np
from cyclex.study.fvs.digraph import strong_components
from cyclex.study.numerics.arrays import Indices
from cyclex.study.numerics.deadline import Deadline

Successors = dict[int, set[int]]
Edges = Iterable[tuple[int, int]]
VertexCosts = Sequence[float] | None  # None if they are equal

_EDGES_BETWEEN_CHECKS = 10_000


def reduce(
    edges: Edges, deadline: Deadline, costs: VertexCosts = None
) -> tuple[list[int], list[Successors]]:
    """Vertices that some minimum set holds, and the strong components that remain to be solved.

    The quickest rules run to their end, whatever the deadline.
    """
    graph = Shrinking(edges, Deadline(None), costs)
    graph.settle_vertices()
    graph.deadline = deadline
    graph.shrink()
    labels = _components(graph.after)
    parts: dict[int, Successors] = {}
    for vertex in sorted(graph.after):
        if (label := labels[vertex]) >= 0:
            inside = {target for target in graph.after[vertex] if labels[target] == label}
            parts.setdefault(label, {})[vertex] = inside
    return graph.taken, list(parts.values())


def quick_set(edges: Edges, deadline: Deadline, costs: VertexCosts = None) -> list[int]:
    """A feedback vertex set, not a minimum one: take the busiest vertex, reduce, and repeat."""
    graph = Shrinking(edges, deadline, costs)
    graph.settle_vertices()
    for vertex in sorted(graph.after, key=graph.paths_per_cost, reverse=True):
        if vertex in graph.after:
            graph.take(vertex)
            graph.settle_vertices()
    return graph.taken


class Shrinking:
    """At the deadline its methods raise TimeoutError, between one rule and the next."""

    def __init__(self, edges: Edges, deadline: Deadline, costs: VertexCosts = None) -> None:
        self.after: Successors = {}
        self.before: Successors = {}
        self.taken: list[int] = []
        self.deadline, self._costs = deadline, costs
        edges = iter(edges)
        while batch := list(islice(edges, _EDGES_BETWEEN_CHECKS)):
            deadline.check()
            for source, target in batch:
                for vertex in (source, target):
                    if vertex not in self.after:
                        self.after[vertex], self.before[vertex] = set(), set()
                self.after[source].add(target)
                self.before[target].add(source)
        self._unsettled = dict.fromkeys(self.after)  # a set that pops in constant time

    def edges(self) -> tuple[Indices, Indices]:
        return _arrays(self.after)

    def paths_per_cost(self, vertex: int) -> float:
        paths = len(self.after[vertex]) * len(self.before[vertex])
        return paths / self._costs[vertex] if self._costs else paths

    def shrink(self) -> None:
        """Apply every rule until none applies or time runs out. No self-loop is left."""
        with contextlib.suppress(TimeoutError):
            self.settle_vertices()
            while self.after and (self.take_dominators() or self.drop_needless_edges()):
                self.settle_vertices()
        for vertex in [vertex for vertex, after in self.after.items() if vertex in after]:
            self.take(vertex)

    def take(self, vertex: int) -> None:
        self.taken.append(vertex)
        self._remove(vertex)

    def settle_vertices(self) -> None:
        while self._unsettled:
            self.deadline.check()
            vertex, _ = self._unsettled.popitem()
            if vertex not in self.after:
                continue
            after, before = self.after[vertex], self.before[vertex]
            if vertex in after:
                self.take(vertex)
            elif self._is_cheap_clique(after, vertex) or self._is_cheap_clique(before, vertex):
                # All but one of a clique are in the set. If this vertex is too, swap it for that
                # one. So it can stay out, and its cycles pass to its neighbours.
                self._remove(vertex)
                for source in before:
                    self.after[source] |= after
                for target in after:
                    self.before[target] |= before

    def take_dominators(self) -> bool:
        """Take a vertex that has a 2-cycle with `other`, and with each other parent of `other`.

        A set without it holds all of those, so it can replace `other`. Children do as parents.
        """
        count = len(self.taken)
        for vertex in self._in_time(list(self.after)):
            partners = self.after[vertex] & self.before[vertex]
            around = partners | {vertex}
            if costs := self._costs:
                partners = {v for v in partners if costs[v] >= costs[vertex]}
            if any(self.before[v] <= around or self.after[v] <= around for v in partners):
                self.take(vertex)
        return len(self.taken) > count

    def drop_needless_edges(self) -> bool:
        """Drop one-way edges that no chordless cycle uses, and tell whether there were any."""
        one_way_after = {v: self.after[v] - self.before[v] for v in self._in_time(self.after)}
        one_way_before = {v: self.before[v] - self.after[v] for v in self._in_time(self.after)}
        labels = _components(one_way_after)
        needless = [
            (source, target)
            for source in self._in_time(self.after)
            for target in one_way_after[source]
            if not 0 <= labels[source] == labels[target]
            or one_way_before[source] <= self.before[target]
            or one_way_after[target] <= self.after[source]
        ]
        for source, target in needless:
            self.after[source].remove(target)
            self.before[target].remove(source)
            self._unsettled[source] = self._unsettled[target] = None
        return bool(needless)

    def _in_time(self, vertices: Iterable[int]) -> Iterator[int]:
        for vertex in vertices:
            self.deadline.check()
            yield vertex

    def _is_cheap_clique(self, vertices: set[int], dearest: int) -> bool:
        if (costs := self._costs) and any(costs[vertex] > costs[dearest] for vertex in vertices):
            return False
        others = len(vertices) - 1
        if others > 0:
            for vertex in vertices:
                after = self.after[vertex]
                if len(after) < others or len(after & vertices) - (vertex in after) < others:
                    return False
        return True

    def _remove(self, vertex: int) -> None:
        after, before = self.after.pop(vertex), self.before.pop(vertex)
        for target in after - {vertex}:
            self.before[target].remove(vertex)
        for source in before - {vertex}:
            self.after[source].remove(vertex)
        self._unsettled |= dict.fromkeys(after | before)


def _arrays(after: Successors) -> tuple[Indices, Indices]:
    degrees = np.fromiter(map(len, after.values()), np.int64)
    targets = np.fromiter(chain.from_iterable(after.values()), np.int64)
    return np.fromiter(after, np.int64).repeat(degrees), targets


def _components(after: Successors) -> list[int]:
    return strong_components(max(after) + 1, *_arrays(after)).tolist() if after else []
