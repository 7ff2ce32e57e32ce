"""A user's graph, in the form in which it travels with a study."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
from cyclex.study.world.graphs import Graph
from cyclex.tasks.spec.axes import MAX_NODES
from cyclex.tasks.spec.compatibility import MAX_EDGES
from cyclex.tasks.spec.hashing import digest


@dataclass(frozen=True)
class GraphFile:
    names: tuple[str, ...]
    edges: tuple[tuple[int, int], ...]

    @classmethod
    def without_self_loops(cls, graph: nx.DiGraph) -> "GraphFile":
        number = {name: index for index, name in enumerate(graph)}
        edges = sorted((number[u], number[v]) for u, v in graph.edges() if u != v)
        if not edges:
            raise ValueError("it has no edge between two different nodes")
        if len(number) > MAX_NODES or len(edges) > MAX_EDGES:
            raise ValueError(f"a graph has at most {MAX_NODES:,} nodes and {MAX_EDGES:,} edges")
        return cls(tuple(map(str, number)), tuple(edges))

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> "GraphFile":
        return cls(tuple(stored["names"]), tuple((u, v) for u, v in stored["edges"]))

    def stored(self) -> dict[str, Any]:
        return {"names": list(self.names), "edges": list(map(list, self.edges))}

    @cached_property
    def digest(self) -> str:
        return digest(len(self.names), self.edges)

    def graph(self) -> Graph:
        sources, targets = np.array(self.edges).T
        return Graph(len(self.names), sources, targets)
