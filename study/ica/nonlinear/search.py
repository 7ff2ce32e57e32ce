"""Climb from graph to graph, by the likelihood of all the data less a penalty for each edge."""

from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import chain

import numpy as np
from cyclex.study.ica.nonlinear import moves
from cyclex.study.ica.nonlinear.diagnosis import MARGIN, suspects_of
from cyclex.study.inference.mechanisms.likelihood import NO_EFFECT
from cyclex.study.inference.mechanisms.model import AdditiveModel, Fitter, Graph, ancestry
from cyclex.study.inference.mechanisms.pool import SplinePool
from cyclex.study.inference.mechanisms.splines import Effects
from cyclex.study.inference.options import Options
from cyclex.study.inference.selection.penalty import critical_value
from cyclex.study.inference.selection.stepwise import climb

_LEAST_GAIN = 1.0  # nats: fits are no more exact than this


class Search:
    def __init__(self, pool: SplinePool, options: Options, stage: str) -> None:
        self._pool, self._options, self._stage = pool, options, stage
        self._fitter = Fitter(pool, critical_value(options.error_level, pool.variables) / 2)
        self._failed: set[Graph] = set()  # changes that did not help, and so are tried last
        self._restarted: set[int] = set()
        self.scores: dict[Graph, float] = {}  # of every graph that was fitted

    def fit(
        self, start: Effects, bar: float = -np.inf, far: Collection[int] = (), anew: bool = False
    ) -> AdditiveModel:
        self._options.progress(f"{self._stage}: {len(self.scores):,} graphs fitted")
        model = self._fitter.fit(start, bar, far, anew)
        self.scores[model.graph] = max(model.score, self.scores.get(model.graph, -np.inf))
        return model

    def explore(self, before: AdditiveModel | None, linear: Callable[[], Effects]) -> AdditiveModel:
        """From the model of fewer data sets, and from other starts where the best one misfits."""
        best = self.fit(start := before.on(self._pool) if before else {})
        for other in moves.loop_reversals(start, self._pool, self._pool.targets[-1]):
            best = _best(best, self.fit(other, best.score, anew=True))
        if self._suspects(best) and (start := linear()):
            best = _best(best, self.fit(start, best.score, anew=True))
        if not before or self._suspects(best):
            region = self._region(best) if before else set(range(self._pool.variables))
            rest = self.fit({e: terms for e, terms in best.effects.items() if not region & set(e)})
            best = _best(best, climb(rest, self._cheap_attempts, self._pool.budget)[0])
            self._failed.clear()
        if self._suspects(best):
            best = self._restart(best, both_ways=True) or best
        return self.refine(best)[0] if self._suspects(best) else best

    def refine(self, model: AdditiveModel) -> tuple[AdditiveModel, bool]:
        """Also says whether the search came to its end."""
        return climb(model, self._attempts, self._pool.budget)

    def _cheap_attempts(self, model: AdditiveModel) -> Iterator[AdditiveModel | None]:
        additions = moves.additions(model, model.acyclic_additions, model.penalty)
        graphs = chain(moves.reversals(model, (), sharing=True), additions)
        return self._try_each(model, graphs, ())

    def _attempts(self, model: AdditiveModel) -> Iterator[AdditiveModel | None]:
        """Where the model misfits, all moves are tried. Elsewhere, those that might come near."""
        suspects, paths = self._suspects(model), ancestry(model.graph, self._pool.variables)
        if looping := {v for v in suspects if paths[v, v]} - self._restarted:
            self._restarted |= self._region(model) | looping
            yield self._restart(model, both_ways=False)
        loose = moves.loose_edges(model, suspects)
        graphs = chain(
            moves.additions(model, model.additions, model.penalty / 2),
            moves.as_roots(model, suspects),
            # On a loop, the other mechanisms may take over what a Wald test credits to an edge.
            (model.graph - {edge} for edge in loose if paths.T[edge]),
            moves.reversals(model, loose, sharing=False),
            moves.exchanges(model, 2 * MARGIN),
            moves.reversals(model, loose, sharing=True),
        )
        yield from self._try_each(model, graphs, suspects)
        for start in moves.loop_reversals(model.effects, self._pool, suspects):
            yield self._better(model, start, anew=True)

    def _try_each(
        self, model: AdditiveModel, graphs: Iterable[Graph], suspects: Collection[int]
    ) -> Iterator[AdditiveModel | None]:
        later: list[Graph] = []
        for last, some in enumerate((graphs, later)):
            for graph in some:
                if not last and graph ^ model.graph in self._failed:
                    later.append(graph)
                    continue
                lost = (edge[0] for edge in model.graph - graph if model.strengths[edge] > 1)
                start = {edge: model.effects.get(edge, NO_EFFECT) for edge in graph}
                yield self._better(model, start, far={*suspects, *lost})
                if not moves.is_cheap(model, graph):
                    self._failed.add(graph ^ model.graph)

    def _restart(self, model: AdditiveModel, both_ways: bool) -> AdditiveModel | None:
        region = self._region(model)
        return self._better(model, moves.from_nothing(model, region, both_ways), region, anew=True)

    def _better(
        self, model: AdditiveModel, start: Effects, far: Collection[int] = (), anew: bool = False
    ) -> AdditiveModel | None:
        other = self.fit(start, model.score - MARGIN, far, anew)
        least = MARGIN if other.graph == model.graph else _LEAST_GAIN
        return other if other.score > model.score + least else None

    def _region(self, model: AdditiveModel) -> set[int]:
        """The suspects, with the components that they are in."""
        suspects, paths = self._suspects(model), ancestry(model.graph, self._pool.variables)
        return {*suspects, *(paths & paths.T)[suspects].nonzero()[1].tolist()}

    def _suspects(self, model: AdditiveModel) -> list[int]:
        return suspects_of(model, self._options.error_level)


def _best(*models: AdditiveModel) -> AdditiveModel:
    return max(models, key=lambda model: model.score)
