"""Sparse ICA of the observations, whose rows each experiment then labels.

An experiment with enough samples is tested, and what it leaves open is weighed by the posterior.
Nothing is assumed of the weights' sizes, the noise's shape or the variables' units.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.ica.calibrated import experiments
from cyclex.study.ica.labelling import Evidence, Labelling, Unmixing
from cyclex.study.ica.protocol import Mode
from cyclex.study.inference.data import (
    FEWEST_TESTED_SAMPLES,
    DataSet,
    UnusableExperimentError,
    fewest_samples,
)
from cyclex.study.inference.diagnostics import (
    Diagnostic,
    Kind,
    competing_models,
    gaussianity,
    hidden_causes,
    independence,
    linearity,
    measurement_noise,
    power,
    serial_correlation,
)
from cyclex.study.inference.estimate import LinearEstimate
from cyclex.study.inference.intervals import CriticalValues
from cyclex.study.inference.observations import Observations
from cyclex.study.inference.options import Options, Targets
from cyclex.study.inference.posterior.experiment import ExperimentLikelihood
from cyclex.study.inference.selection.penalty import skew_of_tests
from cyclex.study.inference.sparse_ica import sparse_ica


class Calibrated(Unmixing):
    estimate: LinearEstimate

    def __init__(self, observed: Any, options: Options) -> None:
        """`observed` is samples × variables. Raises IcaError if it cannot be unmixed."""
        self._observations, self._options = Observations.of(observed, options), options
        self._observed, self.fit = self._observations.data, sparse_ica(self._observations, options)
        self.rows, quadratic = self.fit.rows / self._observed.scale, self.fit.quadratic
        skew = skew_of_tests(self.fit.separation)
        critical = CriticalValues.after_search(quadratic.support, options.error_level, skew)
        self.estimate = LinearEstimate(quadratic, self._observed, critical, self.fit.competitors)
        self._of_observations = (*self._observed.diagnostics, *self._checks())

    def examine(self, targets: Targets, data: Any) -> Evidence:
        try:
            experiment = self._observations.experiment(targets, data)
        except UnusableExperimentError as error:
            return Evidence(diagnostics=(error.diagnostic,))
        evidence = self._evidence(experiment)
        return replace(evidence, diagnostics=evidence.diagnostics + experiment.diagnostics)

    def diagnostics(self, candidates: EquivalenceClass) -> Iterator[Diagnostic]:
        yield from self._of_observations
        yield from power.check(self.estimate.bounds.unlisted(candidates), self._options.names)

    def _evidence(self, data: DataSet) -> Evidence:
        fit, observed, models, options = self.fit, self._observed, self._models, self._options
        likelihood = ExperimentLikelihood(fit.quadratic, models, observed, data, options)
        if data.samples < FEWEST_TESTED_SAMPLES:
            weights = likelihood.weights()
            return Evidence(weights=weights, diagnostics=(*likelihood.diagnostics(weights),))
        found = experiments.find(fit, observed, data, options.error_level)
        tested = experiments.judge(found, data.targets, fit, models, options)
        is_settled = len(tested.own) + len(tested.foreign) == len(self.rows)
        if is_settled or any(diagnostic.kind.is_misfit for diagnostic in tested.diagnostics):
            return tested
        # The likelihood sees more than the tests do, so it may show the change that they missed.
        weights = likelihood.weights()
        return replace(tested, weights=weights, diagnostics=()) if weights.worked else tested

    def _checks(self) -> Iterator[Diagnostic]:
        fit, options, owners = self.fit, self._options, self.fit.likely_owners
        at, level, names = fit.separation, options.error_level, options.names
        noisy = [*measurement_noise.check(fit.rows, at.sources, at.scores, level)]
        gaussian = [*gaussianity.check(at, owners, options)]
        yield from (*noisy, *gaussian, *serial_correlation.check(at.sources, level))
        if fit.dependence.max() > 1:  # name a curve if that is the cause; valid data are spared
            yield from independence.check(fit.dependence, owners, names)
            yield from linearity.check(self._observed.columns.T, fit.rows, names, level)
        elif not noisy:
            yield from hidden_causes.check(fit.rows, at.sources, owners, options)
        if not any(diagnostic.kind is Kind.GAUSSIAN_NOISE for diagnostic in gaussian):
            yield from competing_models.check(fit.competitors, options)
        if not fit.converged:
            text = "ICA did not converge, so the graph may be wrong. Try fewer variables."
            yield Diagnostic(Kind.NOT_CONVERGED, (), text)

    @cached_property
    def _models(self) -> EquivalenceClass:
        return EquivalenceClass(self.fit.rows)


def fit(observed: Any, options: Options) -> Labelling:
    return Labelling.of(Calibrated(observed, options), options)


MODE = Mode(
    fit,
    tests=True,
    takes_few_samples=True,
    fewest_samples=fewest_samples,
    most_variables=1_000,
    assumptions=(
        "no hidden cause drives two variables (one often passes for an edge between them, which "
        "only experiments on both can expose)",
        "the variables are measured without noise (a little shrinks weights and adds weak edges)",
        "effects are linear, and all tables have the same units",
        "no loop is so strong that, read backwards, one of its edges is too weak to see",
    ),
)
