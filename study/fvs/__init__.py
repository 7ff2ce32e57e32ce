"""The minimum feedback vertex set (FVS): the fewest or cheapest vertices that meet every cycle."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from cyclex.study.fvs import bit_sets, search
from cyclex.study.fvs.numbering import numbered, vertex_costs
from cyclex.study.fvs.parts import ROUNDING, split
from cyclex.study.numerics.arrays import Floats, Indices
from cyclex.study.numerics.deadline import Deadline

# Told the lower bound and the best set's cost: at first, and whenever one of them moves.
Progress = Callable[[float, float], None]

_FREE = 1e-9  # a free vertex counts as this share of the cheapest other, so none is taken in vain


@dataclass(frozen=True)
class FeedbackVertexSet:
    """`vertices` always meets every cycle. The least cost lies from `lower_bound` to `cost`.

    Without costs every vertex costs 1, and both are whole numbers.
    """

    vertices: tuple[Hashable, ...]
    lower_bound: float
    cost: float

    @property
    def size(self) -> int:
        return len(self.vertices)

    @property
    def optimal(self) -> bool:
        return self.cost == self.lower_bound


def minimum_fvs(
    graph: Any,
    time_limit: float | None = None,
    *,
    costs: Any = None,
    progress: Progress | None = None,
) -> FeedbackVertexSet:
    """Solve a `networkx.DiGraph`, a square NumPy or SciPy matrix, or a list of (source, target).

    A self-loop puts its vertex in the set. If `time_limit` seconds are not enough for a proof,
    the result holds the best set found and a lower bound. `costs` maps vertices to their costs,
    and the rest cost 1. `progress(lower_bound, cost)` is called as the bounds close.

    >>> edges = [("a", "b"), ("b", "a"), ("b", "c"), ("c", "b")]
    >>> minimum_fvs(edges)
    FeedbackVertexSet(vertices=('b',), lower_bound=1, cost=1)
    >>> minimum_fvs(edges, costs={"b": 3, "c": 0.5})
    FeedbackVertexSet(vertices=('a', 'c'), lower_bound=1.5, cost=1.5)
    """
    if time_limit is not None and not time_limit >= 0:
        raise ValueError(f"the time limit must be 0 seconds or more, not {time_limit}")
    deadline = Deadline(time_limit)
    names, sources, targets = numbered(graph)
    each = None if costs is None else vertex_costs(costs, names)
    seconds = deadline.seconds_left
    found = numbered_fvs(len(names), sources, targets, seconds, costs=each, progress=progress)
    return replace(found, vertices=tuple(names[cast(int, v)] for v in found.vertices))


def numbered_fvs(
    size: int,
    sources: Indices,
    targets: Indices,
    time_limit: float | None = None,
    *,
    costs: Floats | None = None,
    progress: Progress | None = None,
) -> FeedbackVertexSet:
    """`minimum_fvs` without its checks, for vertices that are numbered from 0 to `size` - 1."""
    deadline = Deadline(time_limit)
    if costs is None:
        told = progress and (lambda lower, upper: progress(round(lower), round(upper)))
        vertices, lower_bound = _solve(sources, targets, np.ones(size), deadline, told)
        return FeedbackVertexSet(tuple(vertices), round(lower_bound), len(vertices))
    # In units of the cheapest vertex, equal costs are all 1, for which the solver is quicker.
    unit = float(min(costs[costs > 0], default=1.0))
    scaled = np.where(costs > 0, costs / unit, _FREE)
    told = progress and (lambda lower, upper: progress(lower * unit, upper * unit))
    vertices, lower_bound = _solve(sources, targets, scaled, deadline, told)
    cost, gap = math.fsum(costs[vertices]), math.fsum(scaled[vertices]) - lower_bound
    if gap <= 10 * ROUNDING * lower_bound:
        return FeedbackVertexSet(tuple(vertices), cost, cost)
    surcharge = _FREE * np.count_nonzero(costs == 0)
    return FeedbackVertexSet(tuple(vertices), max(lower_bound - surcharge, 0.0) * unit, cost)


def _solve(
    sources: Indices, targets: Indices, costs: Floats, deadline: Deadline, progress: Progress | None
) -> tuple[list[int], float]:
    pieces = bit_sets.split(len(costs), sources, targets, deadline) if (costs == 1).all() else None
    chosen, lower_bound, parts = pieces or split(sources, targets, costs, deadline)
    upper_bound = float(costs[chosen].sum())

    def move(lower: float, upper: float) -> None:
        nonlocal lower_bound, upper_bound
        lower_bound, upper_bound = lower_bound + lower, upper_bound + upper
        if progress:
            progress(lower_bound, max(upper_bound, lower_bound))

    move(0, 0)
    for part in search.improve((replace(part, moved=move) for part in parts), deadline):
        chosen[part.vertices] = part.chosen
    return np.flatnonzero(chosen).tolist(), lower_bound
