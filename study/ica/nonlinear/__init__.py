"""Learn `x_i = Σ_j f_ij(x_j) + e_i`, with loops, from samples.

Neither the shapes nor the noise laws are known. Both are fitted, by one likelihood for the
observations and every experiment, and the graph is searched for again after each.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.ica.nonlinear.curves import Curve, curves_of
from cyclex.study.ica.nonlinear.diagnosis import findings
from cyclex.study.ica.nonlinear.estimate import AdditiveEstimate
from cyclex.study.ica.nonlinear.learning import Learner
from cyclex.study.ica.nonlinear.moves import uncut_loops
from cyclex.study.ica.protocol import Experiment, Fit, IcaError, Mode, Needs, Options
from cyclex.study.inference.data import FEWEST_POOLED_SAMPLES, DataSet, UnusableExperimentError
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.inference.mechanisms.model import AdditiveModel
from cyclex.study.inference.observations import Observations

_MOST_VARIABLES = 25
_LEAST_SLOPE = 1e-6  # an edge whose best line is flat is still an edge
_LOOP_WORTH = 2.0  # of cutting one, where settling a diagnostic is worth about 1


class Additive(Fit):
    """The class holds the best model's graph, and those with its loops reversed, until
    experiments have cut them: as far as a loop is linear, its reverse fits as well."""

    _model: AdditiveModel

    def __init__(
        self, learner: Learner, sets: tuple[DataSet, ...], before: "Additive | None" = None
    ) -> None:
        self._learner, self._sets, options = learner, sets, learner.observations.options
        self._unused: tuple[Diagnostic, ...] = before._unused if before else ()
        try:
            model, scores, self._converged = learner.learn(sets, before._model if before else None)
        except np.linalg.LinAlgError:
            raise IcaError(
                "the non-linear fit broke down: check the data for wild values, and their units"
            ) from None
        self._model, self._findings = model, findings(model, scores, options)
        self._estimate = AdditiveEstimate(model, scores)
        self._set = {target for data in sets for target in data.targets}
        rows = np.eye(model.pool.variables)
        for (effect, cause), terms in model.effects.items():
            rows[effect, cause] = -(terms[0] or _LEAST_SLOPE) / model.pool.bases[cause].deviation
        self.candidates = EquivalenceClass(rows * (sets[0].scale[:, None] / sets[0].scale))
        for target in sorted(self._set):
            self.candidates = self.candidates.given(target, target)
        self.needs = self._needs()

    def after(self, experiment: Experiment) -> "Additive":
        observations = self._learner.observations
        try:
            data = observations.experiment(experiment.targets, experiment.collect())
            data.require(FEWEST_POOLED_SAMPLES, observations.options.names)
        except UnusableExperimentError as error:
            same = copy(self)
            same._unused += (error.diagnostic,)
            return same
        return Additive(self._learner, (*self._sets, data), self)

    def diagnostics(self, candidates: EquivalenceClass) -> Iterator[Diagnostic]:
        yield from (finding.diagnostic for finding in self._findings)
        yield from (*self._unused, *(each for data in self._sets for each in data.diagnostics))
        if not self._converged:
            text = (
                "The search ran out of steps, so a better graph may exist. It goes on after each "
                "experiment, and fewer variables get a fuller search."
            )
            yield Diagnostic(Kind.NOT_CONVERGED, (), text)
        if not all(own in candidates.rows_for(own) for own in range(candidates.variables)):
            text = "What is known rules out the best model. Its loops were reversed, not refitted."
            yield Diagnostic(Kind.CONTRADICTION, (), text)

    @property
    def estimate(self) -> AdditiveEstimate:
        return self._estimate

    @cached_property
    def curves(self) -> list[Curve]:
        """Each edge's effect in the best model."""
        return list(curves_of(self._model, self._sets[0]))

    def _needs(self) -> Needs:
        still_open = (each for each in self._findings if not self._set.issuperset(each.targets))
        unresolved = tuple(sorted({v for each in still_open for v in each.diagnostic.variables}))
        size = self._model.pool.variables
        pairs, checks = np.zeros((size, size)), np.zeros(size)
        for edge in self._model.graph:
            checks[list(edge)] += 1 / size, 1
        wanted = [(each.targets, each.worth) for each in self._findings if each.targets]
        wanted += [(loop, _LOOP_WORTH) for loop in uncut_loops(self._model)]
        for variables, worth in wanted:
            pairs[np.ix_(variables, list(set(variables) - self._set))] += worth / len(variables)
        pairs += np.diag(pairs.any(axis=0) * checks / 100)  # to break ties
        return Needs(unresolved, pairs, checks=checks)


def _fewest_samples(variables: int) -> int:
    return max(100, 20 * variables)


def fit(observed: Any, options: Options) -> Additive:
    if (size := len(options.names)) > _MOST_VARIABLES:
        raise IcaError(
            f"ica = 'nonlinear' takes at most {_MOST_VARIABLES} variables, not {size}: choose "
            "fewer columns"
        )
    if len(observed) < _fewest_samples(size):
        raise IcaError(
            f"ica = 'nonlinear' needs {_fewest_samples(size)} observations of {size} variables, "
            f"not {len(observed)}: collect more, or choose fewer columns"
        )
    observations = Observations.of(observed, replace(options, linear=False))
    return Additive(Learner(observations), (observations.data,))


MODE = Mode(
    fit,
    gives_weights=False,
    linear_only=False,
    takes_soft=False,
    tests=True,
    most_variables=_MOST_VARIABLES,
    fewest_samples=_fewest_samples,
    assumptions=(
        "Causes' effects add up, and each sample is the system at its only equilibrium.",
        "No hidden cause drives two variables, and they are measured without noise.",
        "No edge is too weak to show; those below 3% of a variable's noise are left out.",
        "The search found the best graph. Until every loop is cut it often has not, and the "
        "probabilities of edges are then too sure.",
    ),
)
