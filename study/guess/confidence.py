"""How sure each edge is: the best graph with it, against the best graphs without it."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
from cyclex.study.guess.models import Graph
from cyclex.study.numerics.arrays import Floats

_NEGLIGIBLE = 12.0  # nats


def chances(best: Graph, scores: Mapping[Graph, float], weight: float) -> tuple[Floats, Floats]:
    """Of each arrow `[target, source]`, and of a link in either direction.

    A pair has four states. Each counts as the likeliest graph that was seen to have it. Members of
    the best graph's own class are left out, since their shares are known exactly.
    """
    size, least = len(best), scores[best]
    # `[i, j, a, b]`: with the edge from j to i if `a`, and the edge back if `b`.
    odds = np.zeros((size, size, 2, 2))
    for graph, score in scores.items():
        if (against := max(0.0, score - least) * weight) > _NEGLIGIBLE:
            continue
        changed = [v for v in range(size) if graph[v] != best[v] or graph == best]
        if graph != best and _supports(graph, changed) == _supports(best, changed):
            continue
        for target in changed:
            for source in {*graph[target], *best[target]}:
                forth, back = int(source in graph[target]), int(target in graph[source])
                value = max(np.exp(-against), odds[target, source, forth, back])
                odds[target, source, forth, back] = odds[source, target, back, forth] = value
    total = np.maximum(odds.sum(axis=(2, 3)), 1.0)
    arrows = odds[:, :, 1].sum(axis=2)
    return arrows / total, (arrows + odds[:, :, 0, 1]) / total


def _supports(graph: Graph, variables: list[int]) -> Counter[frozenset[int]]:
    return Counter(frozenset((variable, *graph[variable])) for variable in variables)
