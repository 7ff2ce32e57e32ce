"""A user's `function(nodes, edges, rng)` as a graph family."""

import networkx as nx
import numpy as np
from cyclex.study.numerics.arrays import Indices
from cyclex.study.own import OwnFunction, called


def family(
    function: OwnFunction, nodes: int, count: int, rng: np.random.Generator
) -> tuple[Indices, Indices]:
    answer = called("graph family", function, nodes, count, rng)
    wanted = (
        "your graph family must return a networkx DiGraph, or (source, target) pairs, "
        f"with nodes from 0 to {nodes - 1}"
    )
    if isinstance(answer, nx.Graph):
        if not answer.is_directed():
            raise ValueError(f"{wanted}, not an undirected graph")
        answer = answer.edges()
    try:
        pairs = np.array(list(answer))
    except (TypeError, ValueError):
        raise ValueError(f"{wanted}, not this {type(answer).__name__}") from None
    if not pairs.size:
        raise ValueError("your graph family returned no edge; a trial needs one at least")
    if pairs.dtype.kind not in "iu" or pairs.shape[1:] != (2,):
        raise ValueError(f"{wanted}, not an array of {pairs.dtype} with shape {pairs.shape}")
    if not 0 <= pairs.min() <= pairs.max() < nodes:
        raise ValueError(f"{wanted}, not from {pairs.min()} to {pairs.max()}")
    if (pairs[:, 0] == pairs[:, 1]).any():
        raise ValueError("your graph family returned a self-loop, which no model can have")
    sources, targets = np.unique(pairs, axis=0).T
    return sources, targets
