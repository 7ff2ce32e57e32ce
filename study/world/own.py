"""A user's own graph family, noise and costs, with what they return checked."""

import networkx as nx
import numpy as np
from cyclex.study.numerics.arrays import Floats, Indices
from cyclex.study.own import OwnFunction, array_answer, called


def family(
    function: OwnFunction, nodes: int, count: int, rng: np.random.Generator
) -> tuple[Indices, Indices]:
    """From a user's `function(nodes, edges, rng)`."""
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


def noise(function: OwnFunction, rng: np.random.Generator, count: int) -> Floats:
    """From a user's `function(count, rng)`."""
    return array_answer("noise", called("noise", function, count, rng), (count,), "its draws")


def costs(function: OwnFunction, variables: int, rng: np.random.Generator) -> Floats:
    """From a user's `function(nodes, rng)`."""
    answer = called("cost function", function, variables, rng)
    drawn = array_answer("cost function", answer, (variables,), "a cost for each variable")
    if drawn.min() < 0:
        raise ValueError(f"your cost function returned a negative cost, {drawn.min():g}")
    return drawn
