"""Slow, plain answers to check the fast ones against, and small inputs to check them on."""

from itertools import combinations, permutations

import networkx as nx
import numpy as np
from hypothesis import strategies as st


def members(matrix):
    """Every order of the rows with a non-zero diagonal."""
    size = len(matrix)
    orders = np.array(list(permutations(range(size))))
    return set(map(tuple, orders[(matrix[orders, np.arange(size)] != 0).all(axis=1)].tolist()))


def marginals(found):
    orders = np.array(list(found))
    return (orders[:, None, :] == np.arange(orders.shape[1])[:, None]).mean(axis=0)


def graph_of(weights):
    return nx.from_numpy_array(weights.T, create_using=nx.DiGraph)


def is_acyclic_without(graph, vertices):
    return nx.is_directed_acyclic_graph(nx.restricted_view(graph, vertices, []))


def fvs_size(graph):
    cycles = {frozenset(cycle) for cycle in nx.simple_cycles(graph)}
    sets = (chosen for size in range(len(graph) + 1) for chosen in combinations(graph, size))
    return next(len(chosen) for chosen in sets if not any(c.isdisjoint(chosen) for c in cycles))


def random_weights(size, probability, rng):
    weights = rng.uniform(0.5, 4, (size, size)) * rng.choice([-1, 1], (size, size))
    return weights * (rng.random((size, size)) < probability) * (1 - np.eye(size))


def scrambled(weights, rng):
    """What ideal ICA gives, and the true member."""
    size = len(weights)
    order = rng.permutation(size)
    scales = rng.uniform(0.2, 5, (size, 1)) * rng.choice([-1, 1], (size, 1))
    return (np.eye(size) - weights)[order] * scales, tuple(order.argsort().tolist())


def small_models(count, largest=6, seed=0):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        weights = random_weights(rng.integers(2, largest + 1), rng.uniform(0.15, 0.7), rng)
        yield weights, *scrambled(weights, rng)


@st.composite
def supports(draw, largest=6):
    """0/1 matrices with a full diagonal."""
    size = draw(st.integers(1, largest))
    bits = draw(st.lists(st.booleans(), min_size=size * size, max_size=size * size))
    return np.maximum(np.reshape(bits, (size, size)), np.eye(size))
