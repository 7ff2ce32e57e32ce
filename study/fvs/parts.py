"""Reduce a graph of any size, split it into strong components, and give each a first set."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from cyclex.study.fvs import packing
from cyclex.study.fvs.digraph import Digraph, Mask, digraph, grouped, strong_components
from cyclex.study.fvs.reductions import Shrinking, VertexCosts, quick_set
from cyclex.study.numerics.arrays import Floats, Indices
from cyclex.study.numerics.deadline import Deadline

# Each of the two steps in Python may take a share of the time left and a moment more, so that a
# limit of 0 still gives useful bounds. A step that has no hope of finishing is not begun.
_SHARE = 0.3
_MOMENT_SECONDS = 0.4
_MOST_EDGES_A_SECOND = 500_000
ROUNDING = 1e-12  # bounds on a cost that are this near, as a share of it, have met


@dataclass(eq=False)
class Part:
    """A graph with a cycle and no self-loop, and the best that is known of it."""

    vertices: Indices  # their numbers in the whole graph
    graph: Digraph
    chosen: Mask
    costs: Floats
    lower_bound: float = 1
    moved: Callable[[float, float], None] = lambda lower, upper: None  # told of each bound's change

    def __post_init__(self) -> None:
        self.upper_bound = self.cost_of(self.chosen)

    @property
    def gap(self) -> float:
        gap = self.upper_bound - self.lower_bound
        return gap if gap > ROUNDING * self.upper_bound else 0.0

    def cost_of(self, chosen: Mask) -> float:
        return float(self.costs[chosen].sum())

    def offer(self, chosen: Mask) -> None:
        if (change := (cost := self.cost_of(chosen)) - self.upper_bound) < 0:
            self.chosen, self.upper_bound = chosen.copy(), cost
            self.moved(0, change)

    def raise_bound(self, bound: float) -> None:
        if (change := bound - self.lower_bound) > 0:
            self.lower_bound = bound
            self.moved(change, 0)


class Pieces(NamedTuple):
    """A set for the whole graph, a bound that includes each part's first one, and the parts."""

    chosen: Mask
    lower_bound: float
    parts: Iterator[Part]


def split(sources: Indices, targets: Indices, costs: Floats, deadline: Deadline) -> Pieces:
    size, listed = len(costs), None if (costs == 1).all() else costs.tolist()
    chosen = np.zeros(size, np.bool_)
    chosen[sources[sources == targets]] = True
    untouched = ~(chosen[sources] | chosen[targets])
    sources, targets = sources[untouched], targets[untouched]
    with contextlib.suppress(TimeoutError):
        allowance = _allowance(len(sources), deadline)
        graph = Shrinking(zip(sources.tolist(), targets.tolist(), strict=True), allowance, listed)
        graph.shrink()
        chosen[graph.taken] = True
        sources, targets = graph.edges()
    forced = float(costs[chosen].sum())
    if not len(sources):
        return Pieces(chosen, forced, iter(()))
    labels = strong_components(size, sources, targets)
    inside = (labels[sources] == labels[targets]) & (labels[sources] >= 0)
    sources, targets = sources[inside], targets[inside]
    bounds = _first_bounds(labels, digraph(size, sources, targets), costs, deadline)
    chosen[_first_set(sources, targets, costs, listed, deadline)] = True
    parts = _parts(labels, sources, targets, chosen, costs, bounds)
    return Pieces(chosen, forced + float(bounds.sum()), parts)


def _first_bounds(labels: Indices, graph: Digraph, costs: Floats, deadline: Deadline) -> Floats:
    """By label: a packing of cycles, or if that ran out of steps, the cheapest vertex."""
    packed = packing.greedy(graph, costs, Deadline(deadline.seconds_left + _MOMENT_SECONDS))
    inside = labels >= 0
    cheapest = np.full(len(labels), np.inf)
    np.minimum.at(cheapest, labels[inside], costs[inside])
    bounds = np.bincount(labels[inside], packed[inside], len(labels))
    return np.maximum(bounds, np.where(cheapest < np.inf, cheapest, 0))


def _allowance(edges: int, deadline: Deadline) -> Deadline:
    seconds = _SHARE * deadline.seconds_left + _MOMENT_SECONDS
    if edges > seconds * _MOST_EDGES_A_SECOND:
        raise TimeoutError
    return Deadline(seconds)


def _first_set(
    sources: Indices, targets: Indices, costs: Floats, listed: VertexCosts, deadline: Deadline
) -> Indices:
    try:
        allowance = _allowance(len(sources), deadline)
        edges = zip(sources.tolist(), targets.tolist(), strict=True)
        return np.array(quick_set(edges, allowance, listed), np.int64)
    except TimeoutError:
        # Every cycle has an edge that goes up in number, and one that goes down.
        up = sources < targets
        ends = (np.bincount(targets[way]).nonzero()[0] for way in (up, ~up))
        return min(ends, key=lambda vertices: costs[vertices].sum())


def _parts(
    labels: Indices, sources: Indices, targets: Indices, chosen: Mask, costs: Floats, bounds: Floats
) -> Iterator[Part]:
    """The smallest first, and each only when asked for: time may run out before the last."""
    sizes = np.bincount(labels + 1)[1:]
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
        bound = float(bounds[labels[vertices[0]]])
        yield Part(vertices, graph, chosen[vertices], costs[vertices], bound)
