"""Reduce a graph of any size, split it into strong components, and give each a first set."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from cyclex.study.fvs.digraph import Digraph, Mask, digraph, grouped, strong_components
from cyclex.study.fvs.reductions import Shrinking, quick_set
from cyclex.study.numerics.arrays import Indices
from cyclex.study.numerics.deadline import Deadline

# Each of the two steps in Python may take a share of the time left and a moment more, so that a
# limit of 0 still gives useful bounds. A step that has no hope of finishing is not begun.
_SHARE = 0.3
_MOMENT_SECONDS = 0.4
_MOST_EDGES_A_SECOND = 500_000


@dataclass(eq=False)
class Part:
    """A graph with a cycle and no self-loop, and the best that is known of it."""

    vertices: Indices  # their numbers in the whole graph
    graph: Digraph
    chosen: Mask
    lower_bound: int = 1

    def __post_init__(self) -> None:
        self.upper_bound = int(np.count_nonzero(self.chosen))

    @property
    def gap(self) -> int:
        return self.upper_bound - self.lower_bound

    def offer(self, chosen: Mask) -> None:
        if (size := int(np.count_nonzero(chosen))) < self.upper_bound:
            self.chosen, self.upper_bound = chosen.copy(), size

    def raise_bound(self, bound: int) -> None:
        self.lower_bound = max(self.lower_bound, bound)


class Pieces(NamedTuple):
    """A set for the whole graph, a bound that counts 1 for each part, and the parts."""

    chosen: Mask
    lower_bound: int
    parts: Iterator[Part]


def split(size: int, sources: Indices, targets: Indices, deadline: Deadline) -> Pieces:
    chosen = np.zeros(size, np.bool_)
    chosen[sources[sources == targets]] = True
    untouched = ~(chosen[sources] | chosen[targets])
    sources, targets = sources[untouched], targets[untouched]
    with contextlib.suppress(TimeoutError):
        allowance = _allowance(len(sources), deadline)
        graph = Shrinking(zip(sources.tolist(), targets.tolist(), strict=True), allowance)
        graph.shrink()
        chosen[graph.taken] = True
        sources, targets = graph.edges()
    forced = int(np.count_nonzero(chosen))
    if not len(sources):
        return Pieces(chosen, forced, iter(()))
    labels = strong_components(size, sources, targets)
    inside = (labels[sources] == labels[targets]) & (labels[sources] >= 0)
    sources, targets = sources[inside], targets[inside]
    chosen[_first_set(size, sources, targets, deadline)] = True
    sizes = np.bincount(labels + 1)[1:]
    parts = _parts(labels, sizes, sources, targets, chosen)
    return Pieces(chosen, forced + int(np.count_nonzero(sizes)), parts)


def _allowance(edges: int, deadline: Deadline) -> Deadline:
    seconds = _SHARE * deadline.seconds_left + _MOMENT_SECONDS
    if edges > seconds * _MOST_EDGES_A_SECOND:
        raise TimeoutError
    return Deadline(seconds)


def _first_set(size: int, sources: Indices, targets: Indices, deadline: Deadline) -> Indices:
    try:
        allowance = _allowance(len(sources), deadline)
        edges = zip(sources.tolist(), targets.tolist(), strict=True)
        return np.array(quick_set(edges, allowance), np.int64)
    except TimeoutError:
        # Every cycle has an edge that goes up in number, and one that goes down.
        up = sources < targets
        ends = (np.bincount(targets[way], minlength=size).nonzero()[0] for way in (up, ~up))
        return min(ends, key=len)


def _parts(
    labels: Indices, sizes: Indices, sources: Indices, targets: Indices, chosen: Mask
) -> Iterator[Part]:
    """The smallest first, and each only when asked for: time may run out before the last."""
    count, members = int(np.count_nonzero(sizes)), np.flatnonzero(labels >= 0)
    rank = np.empty_like(sizes)
    rank[sizes.argsort(kind="stable")] = np.arange(len(sizes)) - (len(sizes) - count)
    starts, members = grouped(count, rank[labels[members]], members, len(labels))
    place = np.empty_like(labels)
    place[members] = np.arange(len(members))
    edge_starts, edges = grouped(
        count, rank[labels[sources]], np.arange(len(sources)), len(sources)
    )
    for (low, high), (first, last) in zip(pairwise(starts), pairwise(edge_starts), strict=True):
        vertices, own = members[low:high], edges[first:last]
        graph = digraph(len(vertices), place[sources[own]] - low, place[targets[own]] - low)
        yield Part(vertices, graph, chosen[vertices])
