"""Seeded small graphs, and their minima by brute force."""

import functools

import networkx as nx
import numpy as np
from cyclex.study.fvs.digraph import digraph


def arrays(graph):
    return np.array(list(graph.edges), np.int64).reshape(-1, 2).T.copy()


def as_digraph(graph):
    return digraph(len(graph), *arrays(graph))


def minimum(graph):
    """The largest acyclic set is the largest that can be built by adding sinks."""
    bit = {vertex: 1 << number for number, vertex in enumerate(graph)}
    children = [(bit[v], sum(bit[w] for w in graph[v])) for v in graph]
    sets, size = {0}, len(graph)
    while sets := {s | v for s in sets for v, after in children if not (s & v or (s | v) & after)}:
        size -= 1
    return size


@functools.cache
def solved():
    """From nearly all one-way edges to nearly all 2-cycles."""
    rng = np.random.default_rng(0)
    graphs = []
    for _ in range(300):
        size = rng.integers(4, 12)
        edges = np.triu(rng.random((size, size)) < rng.uniform(0.3, 0.95), 1)
        forward, both = rng.random((size, size)) < 0.5, rng.random((size, size)) < rng.random() ** 2
        graphs.append(nx.DiGraph((edges & (forward | both)) | (edges & (~forward | both)).T))
    return [(graph, minimum(graph)) for graph in graphs]


def finish(working):
    while True:
        try:
            next(working)
        except StopIteration as end:
            return end.value
