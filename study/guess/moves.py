"""The graphs one step away from a graph, as far as the user's knowledge allows them."""

from collections.abc import Iterator

import numpy as np
from cyclex.study.equivalence.knowledge import Knowledge
from cyclex.study.guess.models import Graph, Model
from cyclex.study.guess.samples import Samples
from cyclex.study.numerics.arrays import Floats

Pair = tuple[int, int]


class Moves:
    def __init__(self, samples: Samples, knowledge: Knowledge, price: float) -> None:
        self._samples, self._price = samples, price
        self._forbidden, self._required = knowledge.forbidden, knowledge.required

    def start(self, rows: Floats, whole: bool) -> Floats:
        """These rows as the user knows them to be, `whole` or without their least entries."""
        matters = (self._rough_gains(rows) > (0 if whole else self._price / 10)) & ~self._forbidden
        rows = np.where(matters, rows, 1e-3 * self._required)
        np.fill_diagonal(rows, 1.0)
        return rows

    def of(self, graph: Graph, pair: Pair) -> Iterator[Graph]:
        """The pair unlinked, linked either way or both; and one way, its causes dealt anew."""
        one, other = pair
        own = {v: set(graph[v]) - set(pair) for v in pair}
        options = [
            {one: own[one] | to_one, other: own[other] | to_other}
            for to_one in (set(), {other})
            for to_other in (set(), {one})
        ]
        if (shared := own[one] | own[other]) and (other in graph[one] or one in graph[other]):
            options += [
                {first: self._chosen(first, shared), last: self._chosen(last, shared | {first})}
                for first, last in (pair, pair[::-1])
            ]
        for option in options:
            allowed = all(self._allows(variable, causes) for variable, causes in option.items())
            if allowed and (moved := _with(graph, option)) != graph:
                yield moved

    def _chosen(self, variable: int, offered: set[int]) -> set[int]:
        allowed = (cause for cause in offered if not self._forbidden[variable, cause])
        required = self._required[variable].nonzero()[0].tolist()
        return set(self._samples.worthwhile(variable, allowed, self._price, required))

    def _allows(self, variable: int, causes: set[int]) -> bool:
        has_required = causes.issuperset(self._required[variable].nonzero()[0].tolist())
        return has_required and not self._forbidden[variable, list(causes)].any()

    def tidied(self, model: Model, pair: Pair) -> Graph:
        """Without the pair's other causes that a new edge has made needless."""
        needed = (self._rough_gains(model.rows[list(pair)]) > self._price) | self._required[
            list(pair)
        ]
        kept = {
            variable: {cause for cause in model.graph[variable] if cause in pair or own[cause]}
            for variable, own in zip(pair, needed, strict=True)
        }
        return _with(model.graph, kept)

    def _rough_gains(self, rows: Floats) -> Floats:
        """What each entry would add to the likelihood, if the causes were uncorrelated."""
        return rows**2 / np.vecdot(rows @ self._samples.covariance, rows)[:, None] / 2


def linked_pairs(graph: Graph) -> list[Pair]:
    pairs = ((v, cause) for v, causes in enumerate(graph) for cause in causes)
    return sorted({(min(pair), max(pair)) for pair in pairs})


def _with(graph: Graph, causes: dict[int, set[int]]) -> Graph:
    changed = list(graph)
    for variable, own in causes.items():
        changed[variable] = tuple(sorted(own))
    return tuple(changed)
