"""A graph with its fitted weights, scored one feedback component at a time."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
from cyclex.study.equivalence.knowledge import Mask
from cyclex.study.equivalence.stability import LARGEST_RADIUS, radius
from cyclex.study.guess.entropy import sharpest_entropy
from cyclex.study.guess.fitting import fitted
from cyclex.study.guess.samples import Samples
from cyclex.study.numerics.arrays import Floats
from cyclex.study.numerics.matching import FREE, strong_components

Graph = tuple[tuple[int, ...], ...]  # each variable's causes, sorted
_Key = tuple[tuple[int, tuple[int, ...]], ...]  # a component's variables, with their causes

_MOST_FITTED_AT_ONCE = 12


def graph_of(edges: Mask) -> Graph:
    return tuple(
        tuple(cause for cause in causes.nonzero()[0].tolist() if cause != target)
        for target, causes in enumerate(edges)
    )


@dataclass(frozen=True, eq=False)
class Component:
    variables: list[int]
    rows: Floats
    entropies: Floats
    gains: Floats  # of each entry of the rows

    @cached_property
    def inputs(self) -> Floats:
        """The gains of the edges that come from outside."""
        outside = np.delete(self.gains, self.variables, axis=1)
        return outside[outside > 0]

    @cached_property
    def cost(self) -> float:
        return float(self.entropies.sum() - np.linalg.slogdet(self.rows[:, self.variables])[1])

    @cached_property
    def stable(self) -> bool:
        return radius(np.eye(len(self.rows)) - self.rows[:, self.variables]) < LARGEST_RADIUS


@dataclass(frozen=True, eq=False)
class Model:
    graph: Graph
    components: dict[_Key, Component]

    @cached_property
    def rows(self) -> Floats:
        """`I − W`, in standard units."""
        return self._gathered([part.rows for part in self.components.values()])

    @cached_property
    def gains(self) -> Floats:
        return self._gathered([part.gains for part in self.components.values()])

    @cached_property
    def entropies(self) -> Floats:
        return self._gathered([part.entropies for part in self.components.values()])

    def _gathered(self, parts: list[Floats]) -> Floats:
        return np.concatenate(parts)[np.argsort([v for key in self.components for v, _ in key])]


class Fitter:
    """Remembers small components. In a large one, it refits only the rows that changed."""

    def __init__(self, samples: Samples) -> None:
        self.samples = samples
        self._known: dict[_Key, Component] = {}

    def near(self, graph: Graph, base: Model) -> Model:
        self.samples.work += 10_000 + 200 * len(graph)
        components = {
            key: base.components.get(key) or self._known.get(key) or self._fit(key, base)
            for key in _keys(graph)
        }
        return Model(graph, components)

    def from_rows(self, rows: Floats) -> Model:
        """The model on the support of these rows, which are the start of its fit."""
        graph, components = graph_of(rows != 0), {}
        for key in _keys(graph):
            variables = [variable for variable, _ in key]
            own = rows[variables]
            for first in range(0, len(key), _MOST_FITTED_AT_ONCE):
                chunk = list(range(len(key)))[first : first + _MOST_FITTED_AT_ONCE]
                own = self._refitted(key, own, chunk)
            entropies = self._entropies(variables, own)
            components[key] = self._remembered(key, own, entropies, self._gains(own))
        return Model(graph, components)

    def alone(self, variable: int, causes: tuple[int, ...]) -> float:
        """The cost of a variable that is on no loop, quickly: its weights are least squares."""
        return float(
            self._entropies([variable], self.samples.regression(variable, causes)[None])[0]
        )

    def _fit(self, key: _Key, base: Model) -> Component:
        variables = [variable for variable, _ in key]
        start = base.rows[variables] * _free(key, len(base.graph))
        start[range(len(key)), variables] = 1.0
        chosen = list(range(len(key)))
        if len(key) > _MOST_FITTED_AT_ONCE:
            chosen = [
                k for k, (variable, causes) in enumerate(key) if causes != base.graph[variable]
            ]
        rows, entropies = self._refitted(key, start, chosen), base.entropies[variables]
        entropies[chosen] = self._entropies([variables[k] for k in chosen], rows[chosen])
        gains = base.gains[variables]
        gains[chosen] = self._gains(rows[chosen])
        return self._remembered(key, rows, entropies, gains)

    def _refitted(self, key: _Key, rows: Floats, chosen: list[int]) -> Floats:
        if not chosen:
            return rows
        variables, own = [variable for variable, _ in key], tuple(key[k] for k in chosen)
        fresh = np.array([self.samples.regression(*each) for each in own])
        # On a loop, regression mistakes a variable's effects for its causes' and overshoots.
        fresh[:, variables] *= np.where(np.equal.outer(chosen, range(len(key))), 1.0, 0.5)
        columns = np.zeros((rows.shape[1], len(chosen)))
        columns[variables] = np.eye(len(key))[:, chosen]
        if len(chosen) < len(key):
            self.samples.work += len(key) ** 3 / 100
            nudged = rows[:, variables] + 1e-12 * np.eye(len(key))
            columns[variables] = np.linalg.solve(nudged, columns[variables])
        rows = rows.copy()
        starts, steps = [rows[chosen], fresh], self.samples.steps[variables][chosen]
        rows[chosen] = fitted(self.samples, starts, _free(own, rows.shape[1]), columns, steps)
        return rows

    def _entropies(self, variables: list[int], rows: Floats) -> Floats:
        self.samples.spend(2 * len(rows))
        used = rows.any(axis=0)
        residuals = rows[:, used] @ self.samples.values[used]
        return np.array(list(map(sharpest_entropy, residuals, self.samples.steps[variables])))

    def _gains(self, rows: Floats) -> Floats:
        self.samples.work += 4_000 * len(rows)
        return np.array([self.samples.gains(row) for row in rows]).reshape(rows.shape)

    def _remembered(self, key: _Key, rows: Floats, entropies: Floats, gains: Floats) -> Component:
        component = Component([variable for variable, _ in key], rows, entropies, gains)
        if len(key) > _MOST_FITTED_AT_ONCE:
            return component
        if key not in self._known or component.cost < self._known[key].cost:
            self._known[key] = component
        return self._known[key]


def _keys(graph: Graph) -> list[_Key]:
    starts = np.cumsum([0, *map(len, graph)], dtype=np.int64)
    causes = np.fromiter(chain.from_iterable(graph), np.int64)
    labels = strong_components(starts, causes, np.arange(len(graph)), FREE)
    groups: dict[int, list[tuple[int, tuple[int, ...]]]] = {}
    for variable, label in enumerate(labels.tolist()):
        groups.setdefault(label, []).append((variable, graph[variable]))
    return list(map(tuple, groups.values()))


def _free(key: _Key, size: int) -> Mask:
    free = np.zeros((len(key), size), bool)
    for row, (_, causes) in zip(free, key, strict=True):
        row[list(causes)] = True
    return free
