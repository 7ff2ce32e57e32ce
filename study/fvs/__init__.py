"""The minimum feedback vertex set (FVS): the fewest vertices that together meet every cycle."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from cyclex.study.fvs import bit_sets, search
from cyclex.study.fvs.numbering import numbered
from cyclex.study.fvs.parts import split
from cyclex.study.numerics.arrays import Indices
from cyclex.study.numerics.deadline import Deadline


@dataclass(frozen=True)
class FeedbackVertexSet:
    """`vertices` always meets every cycle. The minimum lies from `lower_bound` to `size`."""

    vertices: tuple[Hashable, ...]
    lower_bound: int

    @property
    def size(self) -> int:
        return len(self.vertices)

    @property
    def optimal(self) -> bool:
        return self.size == self.lower_bound


def minimum_fvs(graph: Any, time_limit: float | None = None) -> FeedbackVertexSet:
    """Solve a `networkx.DiGraph`, a square NumPy or SciPy matrix, or a list of (source, target).

    A self-loop puts its vertex in the set. If `time_limit` seconds are not enough for a proof,
    the result holds the best set found and a lower bound.

    >>> minimum_fvs([("a", "b"), ("b", "a"), ("b", "c"), ("c", "b")])
    FeedbackVertexSet(vertices=('b',), lower_bound=1)
    """
    if time_limit is not None and not time_limit >= 0:
        raise ValueError(f"the time limit must be 0 seconds or more, not {time_limit}")
    deadline = Deadline(time_limit)
    names, sources, targets = numbered(graph)
    vertices, lower_bound = _solve(len(names), sources, targets, deadline)
    return FeedbackVertexSet(tuple(map(names.__getitem__, vertices)), lower_bound)


def numbered_fvs(
    size: int, sources: Indices, targets: Indices, time_limit: float | None = None
) -> FeedbackVertexSet:
    """`minimum_fvs` without its checks, for vertices that are numbered from 0 to `size` - 1."""
    vertices, lower_bound = _solve(size, sources, targets, Deadline(time_limit))
    return FeedbackVertexSet(tuple(vertices), lower_bound)


def _solve(
    size: int, sources: Indices, targets: Indices, deadline: Deadline
) -> tuple[list[int], int]:
    pieces = bit_sets.split(size, sources, targets, deadline)
    if pieces is None:
        pieces = split(size, sources, targets, deadline)
    chosen, lower_bound = pieces.chosen, pieces.lower_bound
    for part in search.improve(pieces.parts, deadline):
        chosen[part.vertices] = part.chosen
        lower_bound += part.lower_bound - 1
    return np.flatnonzero(chosen).tolist(), lower_bound
