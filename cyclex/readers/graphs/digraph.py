"""A directed graph as arrays, which is what every grammar gives."""

from collections.abc import Iterable, Mapping
from itertools import chain

import networkx as nx
import numpy as np
import pandas as pd

Edge = tuple[str, str]


class Digraph:
    """Vertices are numbered, and edges kept once, in the order in which they first come."""

    def __init__(self, names: Iterable[str], edges: Iterable[Edge]) -> None:
        first = list(names)
        numbers, found = pd.factorize(np.fromiter(chain(first, chain.from_iterable(edges)), object))
        self.names: list[str] = found.tolist()
        codes = numbers[len(first) :: 2] * len(found) + numbers[len(first) + 1 :: 2]
        self.sources, self.targets = np.divmod(pd.unique(codes), len(found))

    def renamed(self, spellings: Mapping[str, str]) -> "Digraph":
        names = np.array([spellings.get(name, name) for name in self.names], object)
        return Digraph(names, zip(names[self.sources], names[self.targets], strict=True))

    def to_networkx(self) -> nx.DiGraph:
        (graph := nx.DiGraph()).add_nodes_from(names := np.array(self.names, object))
        graph.add_edges_from(zip(names[self.sources], names[self.targets], strict=True))
        return graph
