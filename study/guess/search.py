"""A local search over graphs with loops, by their penalised likelihood."""

from collections.abc import Collection, Iterable

import numpy as np
from cyclex.study.equivalence.knowledge import Knowledge
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.guess.experiments import Experiments
from cyclex.study.guess.members import weigh
from cyclex.study.guess.misfit import dependence
from cyclex.study.guess.models import Fitter, Graph, Model
from cyclex.study.guess.moves import Moves, Pair, linked_pairs
from cyclex.study.guess.prices import Prices
from cyclex.study.numerics.arrays import Floats

_INSTABILITY = 1.0  # nats a sample: only overwhelming evidence overrules a user's `stable`
_PLAUSIBLE = 6.0  # nats of evidence against a graph, beyond which it is not followed up
_MOST_REPAIRS = 3
_FAVOUR = 0.5  # of an edge's price


class Search:
    def __init__(
        self, fitter: Fitter, prices: Prices, knowledge: Knowledge, experiments: Experiments
    ) -> None:
        self.prices, self.limit = prices, np.inf  # of the samples' work
        self.scores: dict[Graph, float] = {}  # of all graphs tried; lower is better
        self.favourite: Graph | None = None  # the answer of a mode, which weighed other evidence
        self.tried = np.eye(fitter.samples.variables, dtype=bool)  # the pairs whose moves were
        self._fitter, self._samples = fitter, fitter.samples
        self._knowledge, self._experiments = knowledge, experiments
        self._moves = Moves(fitter.samples, knowledge, prices.edge)

    @property
    def exhausted(self) -> bool:
        return self._samples.work > self.limit

    def start(self, rows: Floats, whole: bool = False) -> Model:
        return self._fitter.from_rows(self._moves.start(rows, whole))

    def score(self, model: Model, bar: float = np.inf) -> float:
        """A model that scores above the `bar` is not checked for stability, which is slow."""
        total = self.prices.edge * (
            sum(map(len, model.graph)) - _FAVOUR * (model.graph == self.favourite)
        )
        parts = model.components.values()
        loops = [part for part in parts if len(part.variables) > 1]
        total += sum(part.cost for part in parts)
        total += sum(self.prices.of_loops(part.rows, part.gains, part.variables) for part in loops)
        total -= self.prices.rebate(np.concatenate([part.inputs for part in parts]))
        if self._experiments:
            total += self._surprise(model.rows) / self.prices.weight
        if self._knowledge.stable and total < bar:
            self._samples.work += sum(len(part.variables) ** 3 for part in loops) / 4
            total += _INSTABILITY * sum(not part.stable for part in loops)
        total = total if np.isfinite(total) else np.inf
        self.scores[model.graph] = min(total, self.scores.get(model.graph, np.inf))
        return total

    def member(self, model: Model) -> tuple[Floats, Floats]:
        """Reversing a loop leaves the observations' likelihood as it is, so it is no move."""
        candidates, _ = self._knowledge.narrowed(EquivalenceClass(model.rows))
        likelihood = (lambda rows: -self._surprise(rows)) if self._experiments else None
        member, marginals = weigh(candidates, self._knowledge.stable, likelihood)
        return candidates.weights(member), marginals

    def settled(self, model: Model) -> Model:
        """The likeliest member of the model's class."""
        rows = np.eye(len(model.graph)) - self.member(model)[0]
        return model if np.allclose(rows, model.rows) else self._fitter.from_rows(rows)

    def climbed(self, model: Model) -> Model:
        while True:
            better = self._improved(model, self._pairs(model))
            if better is model:
                return model
            model = better

    def challenged(self, model: Model) -> Model:
        """Reverse each doubtful edge, and repair the graph around it. That escapes local optima,
        and finds the rivals that a single move does not, such as a whole chain in reverse."""
        best = self.score(model)
        for target, source in self._pairs(model):
            if (source in model.graph[target]) == (target in model.graph[source]):
                continue
            if target in model.graph[source]:
                target, source = source, target
            reversals = [
                graph
                for graph in self._moves.of(model.graph, (target, source))
                if target in graph[source] and source not in graph[target]
            ]
            graph = min(reversals, key=lambda each: self.scores.get(each, np.inf), default=())
            reach = 2 * self.prices.edge + _PLAUSIBLE / self.prices.weight
            if self.exhausted or self.scores.get(graph, np.inf) > best + reach:
                continue
            rival = self._repaired(self._fitter.near(graph, model), model, {source, target})
            if self.score(rival) < best - self._tolerance:
                model = self.climbed(rival)
                best = self.score(model)
        return model

    @property
    def _tolerance(self) -> float:
        return 0.1 / self._samples.count

    def _surprise(self, rows: Floats) -> float:
        self._samples.work += self._experiments.work
        return self._experiments.surprise(rows)

    def _repaired(self, rival: Model, model: Model, fixed: Collection[int]) -> Model:
        for _ in range(_MOST_REPAIRS):
            changed = {v for v, causes in enumerate(rival.graph) if causes != model.graph[v]}
            pairs = [
                pair
                for pair in linked_pairs(rival.graph)
                if changed.intersection(pair) and set(pair) != fixed
            ]
            rival, before = self._improved(rival, pairs), rival
            if rival is before:
                break
        return rival

    def _improved(self, model: Model, pairs: Iterable[Pair]) -> Model:
        """Try every move. Then make those that gained, the best first, while they still do."""
        score, gains = self.score(model), []
        for pair in pairs:
            if not self.exhausted:
                value, _ = self._best_move(model, score, pair)
                gains += [(value, pair)] if value < score - self._tolerance else []
        touched: set[int] = set()
        for _, pair in sorted(gains):
            if touched.isdisjoint(pair):
                value, graph = self._best_move(model, score, pair)
                if value < score - self._tolerance:
                    moved = self._fitter.near(graph, model)
                    if (value := self.score(moved)) < score - self._tolerance:
                        model, score = moved, value
                        touched.update(pair)
        return model

    def _best_move(self, model: Model, score: float, pair: Pair) -> tuple[float, Graph]:
        bar = score + _PLAUSIBLE / self.prices.weight
        self.tried[pair] = self.tried[pair[::-1]] = True
        tried = [(score, model.graph)]
        for graph in self._moves.of(model.graph, pair):
            is_richer = sum(map(len, graph)) > sum(map(len, model.graph))
            if is_richer or graph not in self.scores:
                moved = self._fitter.near(graph, model)
                if graph not in self.scores:
                    self.score(moved, bar)
                if is_richer and (tidy := self._moves.tidied(moved, pair)) != graph:
                    if tidy not in self.scores:
                        self.score(self._fitter.near(tidy, moved), bar)
                    tried.append((self.scores[tidy], tidy))
            tried.append((self.scores[graph], graph))
        return min(tried)

    def _pairs(self, model: Model) -> list[Pair]:
        """Those whose residuals are most dependent, then those with an edge, weakest first."""
        if self.exhausted:
            return []
        strengths = np.maximum(model.gains, model.gains.T)
        linked = sorted(linked_pairs(model.graph), key=strengths.__getitem__)
        excess = np.triu(dependence(self._samples, model.rows) - 4.5 / self._samples.count, 1)
        ranked = np.argsort(-excess, axis=None, kind="stable")[: 3 * len(excess)]
        ranked = ranked[excess.flat[ranked] > max(self.prices.edge / 3, self.prices.chance / 2)]
        return list(dict.fromkeys([*(divmod(k, len(excess)) for k in ranked.tolist()), *linked]))
