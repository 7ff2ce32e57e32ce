"""Check a user's graph, and number its vertices from 0."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import chain, count
from typing import Any

import networkx as nx
import numpy as np
from cyclex.study.costs import checked_cost
from cyclex.study.numerics.arrays import Floats, Indices
from cyclex.study.numerics.matrices import square_matrix
from scipy import sparse


def numbered(graph: Any) -> tuple[Sequence[Hashable], Indices, Indices]:
    """The names, and each edge's source and target. No loop here runs in Python for each edge."""
    if isinstance(graph, np.ndarray) or sparse.issparse(graph):
        matrix = square_matrix(graph).tocoo()
        return range(matrix.shape[0]), matrix.row.astype(np.int64), matrix.col.astype(np.int64)
    if isinstance(graph, nx.Graph):
        return _from_networkx(graph)
    return _from_pairs(list(graph))


def vertex_costs(costs: Any, names: Sequence[Hashable]) -> Floats:
    """From a mapping, in which the rest cost 1; or a list, for vertices numbered from 0."""
    if not hasattr(costs, "items"):
        if (
            isinstance(costs, str)
            or not np.iterable(costs)
            or len(costs := list(costs)) != len(names)
        ):
            raise ValueError("costs must map vertices to numbers, such as {'A': 3}")
        costs = dict(enumerate(costs))
    places, each = dict(zip(names, count())), np.ones(len(names))
    for vertex, cost in costs.items():
        if vertex not in places:
            raise ValueError(f"there is a cost for {vertex!r}, but the graph has no such vertex")
        each[places[vertex]] = checked_cost(cost, vertex)
    return each


def _from_networkx(graph: nx.Graph) -> tuple[list[Hashable], Indices, Indices]:
    if not graph.is_directed():
        raise ValueError("the graph must be directed; to_directed() makes each edge a 2-cycle")
    children = [targets for _, targets in graph.adjacency()]
    number = dict(zip(graph, count()))
    sources = np.arange(len(number)).repeat(_array(map(len, children)))
    return list(number), sources, _array(map(number.__getitem__, chain.from_iterable(children)))


def _from_pairs(edges: list[Any]) -> tuple[list[Hashable], Indices, Indices]:
    if not (set(map(type, edges)) <= {tuple, list} and set(map(len, edges)) <= {2}):
        for edge in edges:
            if isinstance(edge, str) or not hasattr(edge, "__len__") or len(edge) != 2:
                raise ValueError(
                    f"an edge is a (source, target) pair, not {edge!r}; "
                    "give a matrix as a NumPy array"
                )
    number: dict[Hashable, int] = defaultdict(count().__next__)
    ends = _array(map(number.__getitem__, chain.from_iterable(edges)))
    return list(number), ends[::2].copy(), ends[1::2].copy()


def _array(numbers: Iterable[int]) -> Indices:
    return np.fromiter(numbers, np.int64)
