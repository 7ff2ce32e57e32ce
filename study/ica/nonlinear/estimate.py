"""The probability of each edge, from its own test and from the competing models."""

from dataclasses import dataclass

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.equivalence.weighting import weighted
from cyclex.study.inference.estimate import Estimate
from cyclex.study.inference.mechanisms.model import AdditiveModel, Graph
from cyclex.study.inference.mechanisms.terms import TERM_PENALTY
from cyclex.study.inference.posterior import edges
from cyclex.study.numerics.arrays import Floats
from scipy.special import expit

_USUAL_STRENGTH = 0.35  # of an edge, in deviations of the noise, before any was found
_DECISIVE = 30.0  # nats


@dataclass(frozen=True, eq=False)
class AdditiveEstimate(Estimate):
    model: AdditiveModel
    scores: dict[Graph, float]  # of the graphs that were fitted

    def edge_probabilities(self, candidates: EquivalenceClass) -> Floats:
        members = weighted(candidates, -self._nonlinearity().clip(max=_DECISIVE))
        return edges.edge_probabilities(members, expit(self._log_odds()))

    def _log_odds(self) -> Floats:
        """Of each edge. The penalty of later terms stands for their prior, and the first term's
        is replaced by Laplace's approximation, for an effect as strong as those that were found.
        """
        model, size = self.model, self.model.pool.variables
        precisions = np.array([model.likelihood.precision(v) for v in range(size)])
        prior = edges.edge_log_odds(len(model.graph), size) + TERM_PENALTY
        slab = np.median([_USUAL_STRENGTH, *model.strengths.values()])
        prior -= np.log1p(slab**2 * precisions) / 2  # of an edge into each variable
        odds = np.full((size, size), np.inf)
        for edge, gain in (model.gains | model.additions).items():
            odds[edge] = gain + prior[edge[0]]
        for graph, score in self.scores.items():
            lost, gained = model.graph - graph, graph - model.graph
            ratio = score - model.score + sum(model.penalty + prior[v] for v, _ in gained)
            ratio -= sum(model.penalty + prior[v] for v, _ in lost)
            for edge in lost:
                odds[edge] = min(odds[edge], -ratio)
            for edge in gained:
                odds[edge] = max(odds[edge], ratio)
        return odds

    def _nonlinearity(self) -> Floats:
        """What each effect gains over a line. A loop's reverse fits only as far as it is linear."""
        likelihood, gains = self.model.likelihood, np.zeros((self.model.pool.variables,) * 2)
        for effect, cause in self.model.graph:
            terms = likelihood.terms(effect, causes := likelihood.causes(effect))
            by_size = terms.gains(terms.sizes, causes.index(cause))
            gains[effect, cause] = by_size.max() - by_size[0]
        return gains
