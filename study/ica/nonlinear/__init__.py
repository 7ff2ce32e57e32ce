"""Learn `x_i = Σ_j f_ij(x_j) + e_i`, with loops, from samples.

Neither the shapes nor the noise laws are known. Both are fitted, by one likelihood for the
observations and every experiment, and the graph is searched for anew after each.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.ica.nonlinear.curves import Curve, curves_of
from cyclex.study.ica.nonlinear.doubts import doubts
from cyclex.study.ica.nonlinear.learning import learn
from cyclex.study.ica.nonlinear.models import Model
from cyclex.study.ica.nonlinear.moves import uncut_loops
from cyclex.study.ica.nonlinear.records import MOST_VARIABLES, Records, fewest_samples
from cyclex.study.ica.protocol import Experiment, Fit, Mode, Needs, Options
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.numerics.matrices import sample_matrix

_LEAST_SLOPE = 1e-6  # an edge whose best straight line is flat is still an edge
_LOOP_WORTH = 2.0  # of cutting one, where settling a doubt is worth about 1


class Additive(Fit):
    """The class holds the best model's graph, and those with its loops reversed, until
    experiments have cut them: as far as a loop is straight, its reverse fits as well."""

    def __init__(self, records: Records, before: Model | None = None) -> None:
        self._records = records
        self._model, search = learn(records, before)
        self._doubts = doubts(self._model, search, records.options.names)
        self._set = {target for targets, _ in records.data_sets for target in targets}

        deviations = np.array([basis.deviation for basis in self._model.pool.bases])
        slopes = self._model.coefficients[:, :, 0] / deviations
        slopes = np.copysign(np.maximum(np.abs(slopes), _LEAST_SLOPE), slopes) * self._model.edges
        weights = slopes * (records.scale[:, None] / records.scale)
        self.candidates = EquivalenceClass(np.eye(len(weights)) - weights)
        for target in sorted(self._set):
            self.candidates = self.candidates.given(target, target)
        self.needs = self._needs()

    def after(self, experiment: Experiment) -> "Additive":
        records = self._records.with_experiment(experiment.targets, experiment.collect())
        return Additive(records, self._model)

    def diagnostics(self, candidates: EquivalenceClass) -> Iterator[Diagnostic]:
        for doubt in self._doubts:
            yield Diagnostic.about(Kind.DEPENDENCE, list(doubt.effects), doubt.warning)
        if wild := self._records.wild_samples:
            text = f"Samples that lie far beyond all others were left out: {wild}."
            yield Diagnostic(Kind.OUTLIERS, (), text)
        if not all(own in candidates.rows_for(own) for own in range(candidates.variables)):
            text = "What is known rules out the best model. Its loops were reversed, not refitted."
            yield Diagnostic(Kind.CONTRADICTION, (), text)

    @property
    def estimate(self) -> None:
        return None

    def _needs(self) -> Needs:
        still_open = (doubt for doubt in self._doubts if not self._set.issuperset(doubt.targets))
        unresolved = tuple(sorted({variable for doubt in still_open for variable in doubt.effects}))
        edges, pairs = self._model.edges, np.zeros(self._model.edges.shape)
        checks = edges.sum(axis=0) + edges.sum(axis=1) / len(edges)
        wanted = [(doubt.targets, doubt.worth) for doubt in self._doubts]
        wanted += [(tuple(loop), _LOOP_WORTH) for loop in uncut_loops(self._model)]
        for variables, worth in wanted:
            pairs[np.ix_(list(variables), list(set(variables) - self._set))] += worth / max(
                1, len(variables)
            )
        pairs += np.diag(pairs.any(axis=0) * checks / 100)
        return Needs(unresolved, pairs, checks=checks)

    @cached_property
    def curves(self) -> list[Curve]:
        """Each edge's effect in the best model."""
        return curves_of(self._model, self._records.mean, self._records.scale)


def fit(observed: Any, options: Options) -> Additive:
    return Additive(Records.of(sample_matrix(observed), options))


MODE = Mode(
    fit,
    gives_weights=False,
    linear_only=False,
    takes_soft=False,
    tests=True,
    most_variables=MOST_VARIABLES,
    fewest_samples=fewest_samples,
    assumptions=(
        "Causes' effects add up, and each sample is the system at its only equilibrium.",
        "No hidden cause drives two variables, and they are measured without noise.",
        "No edge is too weak to show; those below 3% of a variable's noise are left out.",
    ),
)
