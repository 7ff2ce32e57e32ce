"""The paper's Algorithm 1, read plainly with networkx and NumPy: a baseline and a test oracle."""

from collections import Counter
from collections.abc import Iterator

import networkx as nx
import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]
Matching = dict[int, int]  # variable v is the node v, and row r the node ~r


def run_trial(
    weights: Matrix, draws: int | None, rng: np.random.Generator
) -> tuple[list[int], Matrix]:
    """The targets and the recovered `W`. Without `draws`, it lists every matching."""
    observed = ideal_ica(weights, rng)
    graph = nx.Graph((int(v), ~int(r)) for r, v in np.argwhere(observed))
    known: Matching = {}
    while not is_unique(graph, rest := perfect_matching(graph)):
        sample = list(all_matchings(graph)) if draws is None else drawn(graph, draws, rng)
        target = max(sorted(rest), key=lambda variable: benefit(sample, variable))
        cut = weights.copy()
        cut[target] = 0
        known[target] = ~changed_row(observed, ideal_ica(cut, rng))
        graph.remove_nodes_from((target, known[target]))
    rows = observed[[~(known | rest)[variable] for variable in range(len(weights))]]
    return list(known), np.eye(len(rows)) - rows / rows.diagonal()[:, None]


def ideal_ica(weights: Matrix, rng: np.random.Generator) -> Matrix:
    return rng.permutation(np.eye(len(weights)) - weights) * rng.uniform(0.5, 2, (len(weights), 1))


def changed_row(before: Matrix, after: Matrix) -> int:
    before, after = (rows / np.linalg.norm(rows, axis=1, keepdims=True) for rows in (before, after))
    return int(np.abs(before @ after.T).max(axis=1).argmin())


def perfect_matching(graph: nx.Graph) -> Matching:
    variables = [node for node in graph if node >= 0]
    matching = nx.bipartite.hopcroft_karp_matching(graph, variables)
    return {variable: matching[variable] for variable in variables}


def is_unique(graph: nx.Graph, matching: Matching) -> bool:
    """It is, unless some cycle alternates between edges inside and outside it."""
    edges = [(r, v) if matching[v] == r else (v, r) for v in matching for r in graph[v]]
    return nx.is_directed_acyclic_graph(nx.DiGraph(edges))


def benefit(sample: list[Matching], variable: int) -> float:
    counts = Counter(matching[variable] for matching in sample).values()
    return round(1 - sum((count / len(sample)) ** 2 for count in counts), 9)


def all_matchings(graph: nx.Graph) -> Iterator[Matching]:
    if not graph:
        yield {}
        return
    variable = max(graph)
    for row in graph[variable]:
        for matching in all_matchings(graph.subgraph(set(graph) - {variable, row}).copy()):
            yield matching | {variable: row}


def drawn(graph: nx.Graph, draws: int, rng: np.random.Generator) -> list[Matching]:
    """The min-degree heuristic. Dead ends are dropped, not redrawn, which favours this baseline."""
    sample: list[Matching] = []
    for _ in range(draws):
        free = {node: set(graph[node]) for node in graph if node >= 0}
        matching: Matching = {}
        while free and (rows := list(free[variable := min(free, key=lambda v: len(free[v]))])):
            matching[variable] = row = rows[int(rng.random() * len(rows))]
            del free[variable]
            for other in graph[row]:
                if other in free:
                    free[other].discard(row)
        if not free:
            sample.append(matching)
    return sample or [perfect_matching(graph)]
