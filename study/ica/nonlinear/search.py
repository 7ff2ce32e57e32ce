"""Climb from graph to graph, by the likelihood of all the data less a price for each edge."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
from cyclex.study.ica.nonlinear import moves
from cyclex.study.ica.nonlinear.checks import Misfit, misfits, noiseless
from cyclex.study.ica.nonlinear.models import Fitter, Model, Sketch, feedback
from cyclex.study.ica.nonlinear.pool import Pool

RIVAL_MARGIN = 12.0  # nats: a graph that scores within this of the best is not ruled out
_MOST_MISFITS = 3
_LEAST_GAIN = 1.0
_MOST_ADDITIONS = 4  # that are tried in one move


class Search:
    def __init__(self, pool: Pool, error_level: float, most_work: float) -> None:
        """`most_work` counts the samples of each mechanism, each time that they are passed over."""
        self.fitter = Fitter(pool, error_level)
        self.scores: dict[bytes, float] = {}  # of every graph that was fitted
        self._restarted = False
        self._error_level, self._most_work = error_level, most_work
        self._misfits: dict[Model, list[Misfit]] = {}
        self._failed: set[bytes] = set()  # changes to the graph that did not help

    def misfits(self, model: Model) -> list[Misfit]:
        if model not in self._misfits:
            self._misfits = {model: misfits(model, self._error_level)}
        return self._misfits[model]

    def suspects(self, model: Model) -> list[int]:
        """The variables around which the model is likely to be wrong."""
        worst = (v for misfit in self.misfits(model)[:_MOST_MISFITS] for v in misfit.variables)
        return sorted({*worst, *noiseless(model)})

    def fit(self, sketch: Sketch, bar: float = -np.inf) -> Model:
        model = self.fitter.fit(sketch, bar)
        key = model.edges.tobytes()
        self.scores[key] = max(model.score, self.scores.get(key, -np.inf))
        return model

    def explore(self, before: Model | None, other_start: Callable[[], Sketch | None]) -> Model:
        """From the model of fewer data sets if that still fits, and else from several starts."""
        starts = []
        if before:
            sketch = before.on(self.fitter.pool)
            starts = [self.fit(sketch)]
            newest = self.fitter.pool.data_sets[-1].targets
            for other in moves.loop_reversals(sketch, self.fitter.pool, newest):
                starts.append(self.fit(other, starts[0].score))
            if not self.suspects(best := _best(starts)):
                return best
        best = _best([*starts, self._acyclic()])
        if self.suspects(best) and (start := other_start()):
            best = _best([best, self.fit(start, best.score)])
        if self.suspects(best):
            best = _best(
                [best, self.fit(moves.afresh(best, best.edges | best.edges.T), best.score)]
            )
        return self.climb(best) if self.suspects(best) else best

    def climb(self, model: Model) -> Model:
        while better := self._first_better(model, self._moves(model)):
            model = better
        return model

    def _acyclic(self) -> Model:
        """Graphs without loops are cheap to fit."""
        model = self.fitter.empty()
        while better := self._first_better(model, self._acyclic_moves(model)):
            model = better
        self._failed.clear()
        return model

    def _first_better(self, model: Model, sketches: Iterable[Sketch]) -> Model | None:
        for change, sketch in self._untried_first(model, sketches):
            if self.fitter.pool.work > self._most_work:
                break
            other = self.fit(sketch, model.score - RIVAL_MARGIN)
            least = RIVAL_MARGIN if np.array_equal(other.edges, model.edges) else _LEAST_GAIN
            if other.score > model.score + least:
                return other
            if feedback(sketch.edges).any():
                self._failed.add(change)
        return None

    def _untried_first(
        self, model: Model, sketches: Iterable[Sketch]
    ) -> Iterator[tuple[bytes, Sketch]]:
        later = []
        for sketch in sketches:
            change = (sketch.edges ^ model.edges).tobytes()
            if change in self._failed:
                later.append((change, sketch))
            else:
                yield change, sketch
        yield from later

    def _acyclic_moves(self, model: Model) -> Iterator[Sketch]:
        def acyclic(sketches: Iterable[Sketch]) -> Iterator[Sketch]:
            return (sketch for sketch in sketches if not feedback(sketch.edges).any())

        yield from acyclic(moves.reversals(model, sharing=True))
        additions = moves.Prospects(model).additions(self.fitter.edge_price)
        yield from islice(acyclic(additions), _MOST_ADDITIONS)

    def _moves(self, model: Model) -> Iterator[Sketch]:
        """Where the model misfits, all moves are tried. Elsewhere, those that might come near."""
        prospects, price = moves.Prospects(model), self.fitter.edge_price
        suspects = self.suspects(model)
        loose = moves.loose_edges(model, suspects)

        def started(sketches: Iterable[Sketch]) -> Iterator[Sketch]:
            return (replace(sketch, far=bool(suspects)) for sketch in sketches)

        if suspects and feedback(model.edges).any() and not self._restarted:
            self._restarted = True
            yield moves.afresh(model, model.edges)
        yield from started(islice(prospects.additions(price / 2), _MOST_ADDITIONS))
        yield from started(moves.deletions(model, loose))
        yield from started(moves.likely_reversals(model, loose, sharing=False))
        yield from prospects.substitutions(2 * RIVAL_MARGIN)
        yield from started(moves.likely_reversals(model, loose, sharing=True))
        if suspects:
            yield from moves.loop_reversals(model, model.pool, suspects)
            yield moves.afresh(model, model.edges | model.edges.T)


def _best(models: Iterable[Model]) -> Model:
    return max(models, key=lambda model: model.score)
