"""LLC, the plain method: rows from total effects, a test of each weight, no ICA and no refit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass, class_of, structure
from cyclex.study.ica.protocol import Experiment, Fit, Mode, Needs
from cyclex.study.inference.data import (
    FEWEST_POOLED_SAMPLES,
    DataSet,
    UnusableExperimentError,
    fewest_samples,
)
from cyclex.study.inference.diagnostics import Diagnostic, power
from cyclex.study.inference.diagnostics.overidentification import ResidualCovariances
from cyclex.study.inference.estimate import LinearEstimate, pairs_of
from cyclex.study.inference.intervals import CriticalValues
from cyclex.study.inference.observations import Observations
from cyclex.study.inference.options import IcaError, Options, indices
from cyclex.study.inference.pair_condition import untried_pairs
from cyclex.study.inference.selection.penalty import critical_value
from cyclex.study.inference.total_effects import SolvedRows, solve_row

_MOST_VARIABLES = 200


@dataclass(eq=False)
class Llc(Fit):
    observations: Observations
    experiments: tuple[DataSet, ...] = ()
    unused: tuple[Diagnostic, ...] = ()

    def __post_init__(self) -> None:
        self.options, observed = self.observations.options, self.observations.data
        self.sets, size = (observed, *self.experiments), len(observed.scale)
        untried = untried_pairs((data.targets for data in self.sets), size)
        self._critical = critical_value(self.options.error_level, size)
        self._rows, self._covariances = np.eye(size), np.zeros((size, size, size))
        self._solved = untried.sum(axis=1) == 0
        for variable in np.flatnonzero(self._solved):
            self._rows[variable], errors = solve_row(self.sets, int(variable))
            self._covariances[variable] = errors @ errors.T
        self._listed = self._rows**2 > self._critical * self._covariances.diagonal(axis1=1, axis2=2)
        self._residuals = ResidualCovariances(
            self.sets, self._rows, self._covariances, self._solved
        )
        members = structure(EquivalenceClass(self._rows * self._listed / observed.scale))
        own = members.restricted(np.equal)
        assert own is not None  # the diagonal is never zero
        self.candidates, self.needs = class_of(own), Needs(indices(~self._solved), untried)

    def after(self, experiment: Experiment) -> "Llc":
        try:
            data = self.observations.experiment(experiment.targets, experiment.collect())
            data.require(FEWEST_POOLED_SAMPLES, self.options.names)
        except UnusableExperimentError as error:
            return replace(self, unused=(*self.unused, error.diagnostic))
        if not data.varies_its_targets:
            raise IcaError(
                f"in {data.title(self.options.names)}, ica = 'llc' needs each target to vary, and "
                "by itself. For targets held at one value, use 'joint'"
            )
        return replace(self, experiments=(*self.experiments, data))

    @cached_property
    def estimate(self) -> LinearEstimate:
        """Pairs whose residuals are correlated in the observations share a hidden cause."""
        return LinearEstimate(
            SolvedRows(self._rows, self._covariances, self._solved, self._listed),
            self.observations.data,
            CriticalValues(self._critical, self._critical),
            competitors=(),
            unresolved=self.needs.unresolved,
            confounded=pairs_of(self._residuals.correlated() > self._critical),
        )

    def diagnostics(self, candidates: EquivalenceClass) -> Iterator[Diagnostic]:
        names = self.options.names
        yield from self.unused
        yield from (diagnostic for data in self.sets for diagnostic in data.diagnostics)
        yield from self._residuals.check(self.options)
        yield from power.check(self.estimate.bounds.unlisted(candidates), names)


def fit(observed: Any, options: Options) -> Llc:
    if (count := len(options.names)) > _MOST_VARIABLES:
        raise IcaError(f"ica = 'llc' takes at most {_MOST_VARIABLES} variables, not {count}")
    return Llc(Observations.of(observed, options))


MODE = Mode(
    fit,
    takes_soft=False,
    takes_held=False,
    tests=True,
    sets_every_variable=True,
    most_variables=_MOST_VARIABLES,
    fewest_samples=fewest_samples,
    assumptions=(
        "each experiment cuts its targets off from all their causes, and changes nothing else",
        "the variables are measured without noise (a little shrinks weights and adds weak edges)",
        "effects are linear, and all tables have the same units",
    ),
)
