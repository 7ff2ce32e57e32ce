"""From a graph and a start to a fitted model, in which every edge is worth its penalty."""

from collections.abc import Collection
from functools import cached_property, lru_cache

import numpy as np
from cyclex.study.inference.mechanisms.components import Component
from cyclex.study.inference.mechanisms.likelihood import LEAST_EFFECT, AdditiveLikelihood
from cyclex.study.inference.mechanisms.pool import SplinePool
from cyclex.study.inference.mechanisms.splines import TERMS, Edge, Effects
from cyclex.study.numerics.arrays import Mask

Graph = frozenset[Edge]


@lru_cache(maxsize=256)
def ancestry(graph: Graph, variables: int) -> Mask:
    """`[i, j]` says whether a path leads from `j` to `i`. So the diagonal marks the loops."""
    paths = np.zeros((variables, variables))
    paths[[effect for effect, _ in graph], [cause for _, cause in graph]] = 1
    for _ in range(variables.bit_length()):
        paths = np.minimum(paths + paths @ paths, 1)
    return paths > 0


class AdditiveModel:
    def __init__(self, pool: SplinePool, components: list[Component], penalty: float) -> None:
        self.pool, self.components, self.penalty = pool, components, penalty
        self.effects = {e: terms for part in components for e, terms in part.effects.items()}
        self.gains = {e: gain for part in components for e, gain in part.gains.items()}
        self.strengths = {e: size for part in components for e, size in part.strengths.items()}
        self.graph = frozenset(self.effects)
        self.score = sum(part.value for part in components) - penalty * len(self.graph)

    @cached_property
    def likelihood(self) -> AdditiveLikelihood:
        return AdditiveLikelihood(self.pool, range(self.pool.variables), self.effects)

    @cached_property
    def acyclic_additions(self) -> dict[Edge, float]:
        """What each absent edge that closes no loop would gain, by its score test."""
        paths = ancestry(self.graph, self.pool.variables)
        tests = (test for part in self.components for test in part.score_tests.items())
        return {edge: gain for edge, gain in tests if not paths.T[edge]}

    @cached_property
    def additions(self) -> dict[Edge, float]:
        """The same for every absent edge."""
        closing = np.argwhere(ancestry(self.graph, self.pool.variables).T).tolist()
        absent = ((i, j) for i, j in closing if i != j and (i, j) not in self.graph)
        return self.acyclic_additions | {edge: self.likelihood.score_test(*edge) for edge in absent}

    def on(self, pool: SplinePool) -> Effects:
        """The same effects, in the terms of other data."""
        effects = {}
        for (effect, cause), terms in self.effects.items():
            old = self.pool.bases[cause]
            new = pool.bases[cause].nearest(old.knots, old.table @ terms)
            tails = np.sqrt((new[::-1] ** 2).cumsum())
            size = np.sum(tails > LEAST_EFFECT * self.likelihood.noises[effect].deviation)
            effects[effect, cause] = new * (np.arange(TERMS) < max(size, 1))
        return effects


class Fitter:
    """It remembers its components, since a search changes few at a time."""

    def __init__(self, pool: SplinePool, penalty: float) -> None:
        self.pool, self._penalty = pool, penalty
        self._known: dict[tuple[tuple[int, ...], Graph], Component] = {}

    def fit(
        self, start: Effects, bar: float = -np.inf, far: Collection[int] = (), anew: bool = False
    ) -> AdditiveModel:
        """Drop each variable's weakest cause, until none is too weak.

        A model that scores below the `bar` may be left unfinished. Around the variables in `far`,
        the start may be far from the optimum. `anew`, it may lead to another optimum than before.
        """
        model = self._fit_all(start, bar, far, anew)
        surplus = {
            edge: min(gain / self._penalty, (model.strengths[edge] / LEAST_EFFECT) ** 2)
            for edge, gain in model.gains.items()
        }
        weak = sorted((edge for edge in surplus if surplus[edge] < 1), key=surplus.__getitem__)
        if not weak or model.score + 2 * self._penalty * len(weak) < bar:
            return model
        weakest = {edge[0]: edge for edge in reversed(weak)}.values()
        return self.fit({e: terms for e, terms in model.effects.items() if e not in weakest}, bar)

    def _fit_all(
        self, start: Effects, bar: float, far: Collection[int], anew: bool
    ) -> AdditiveModel:
        paths = ancestry(frozenset(start), self.pool.variables)
        together = paths & paths.T | np.eye(len(paths), dtype=bool)
        groups = sorted({tuple(line.nonzero()[0].tolist()) for line in together})
        parts, todo = [], []
        for group in sorted(groups, key=len):
            own = {edge: terms for edge, terms in sorted(start.items()) if edge[0] in group}
            known = self._known.get((group, frozenset(own)))
            is_other = known and anew and any(own[e] is not known.effects[e] for e in own)
            if known and not known.gave_up and not (is_other and len(group) > 1):
                parts.append(known)
            else:
                todo.append((group, own, known))
        for group, own, known in todo:
            own_bar = -np.inf
            if group is todo[-1][0]:  # the largest; to drop its edges may win their penalties
                own_bar = bar - AdditiveModel(self.pool, parts, self._penalty).score
            part = known
            if not part or anew or part.value >= own_bar:
                part = Component(self.pool, group, own, not set(group).isdisjoint(far), own_bar)
            if not known or part.value > known.value:
                self._known[group, frozenset(own)] = part
            parts.append(part)
        return AdditiveModel(self.pool, parts, self._penalty)
