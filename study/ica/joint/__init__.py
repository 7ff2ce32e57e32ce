"""One likelihood for the observations and every experiment, refitted after each.

An experiment replaces its targets' rows, and is a fresh sample of all the others. So it sharpens
every weight, separates sources that ICA cannot, and tests the model.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.ica.joint import diagnosis, labels, repairs
from cyclex.study.ica.joint.assessment import Assessment
from cyclex.study.ica.protocol import Experiment, Fit, Mode, Needs
from cyclex.study.inference.data import (
    FEWEST_POOLED_SAMPLES,
    DataSet,
    UnusableExperimentError,
    fewest_samples,
)
from cyclex.study.inference.diagnostics import Diagnostic, Kind, measurement_noise, power
from cyclex.study.inference.diagnostics.gaussianity import gaussian_sources
from cyclex.study.inference.estimate import LinearEstimate, pairs_of
from cyclex.study.inference.intervals import CriticalValues
from cyclex.study.inference.likelihood.model import LinearModel
from cyclex.study.inference.likelihood.pool import Pool
from cyclex.study.inference.likelihood.shapes import read_shapes
from cyclex.study.inference.observations import Observations
from cyclex.study.inference.options import IcaError, Options, indices, listed
from cyclex.study.inference.posterior import members
from cyclex.study.inference.posterior.experiment import ExperimentLikelihood, RowWeights
from cyclex.study.inference.sparse_ica import sparse_ica
from cyclex.study.numerics.arrays import Floats

_MOST_VARIABLES = 250  # the tests of all absent edges take time as their fourth power


@dataclass(eq=False)
class Joint(Fit):
    observations: Observations
    best: Assessment
    small: tuple[DataSet, ...] = ()  # experiments that are weighed, but too small to pool
    unused: tuple[Diagnostic, ...] = ()

    def __post_init__(self) -> None:
        self.options, pool, model = self.observations.options, self.best.pool, self.best.model
        possible, self._at_odds = labels.narrowed(pool, model, self.best.ownership)
        pairs, ratios = self.best.needs, self.best.row_ratios
        unresolved = indices(pairs.any(axis=0) | pairs.any(axis=1))
        self._weighed = {} if unresolved else dict(self._weigh(possible))
        weights = list(self._weighed.values())
        self.candidates = members.posterior(possible, weights)
        # Setting a variable tests each edge out of it, which a hidden cause may have faked, and
        # whatever the tests so far have nearly rejected.
        checks = model.support.sum(axis=0) + 10 * np.where(ratios > 0.7, ratios, 0)
        self.needs = Needs(unresolved, pairs, (), members.repeatable(weights), checks)

    def after(self, experiment: Experiment) -> "Joint":
        pool, model = self.best.pool, self.best.model
        try:
            data = self.observations.experiment(experiment.targets, experiment.collect())
        except UnusableExperimentError as error:
            return replace(self, unused=(*self.unused, error.diagnostic))
        if data.samples < FEWEST_POOLED_SAMPLES:
            return replace(self, small=(*self.small, data))
        start = replace(model, excused=np.pad(model.excused, ((0, 1), (0, 0))))
        touched = model.together[list(data.targets)].any(axis=0)
        loose = np.where(model.lone, self.best.needs.any(axis=1), touched)
        return replace(self, best=repairs.best_model(pool.including(data), start, loose))

    @cached_property
    def estimate(self) -> LinearEstimate:
        unresolved, confounded = list(self.needs.unresolved), self.best.confounded.copy()
        confounded[unresolved] = confounded[:, unresolved] = False
        return LinearEstimate(
            self.best.at.quadratic,
            self.observations.data,
            CriticalValues(self.best.pool.critical, self.best.pool.critical),
            self.best.competitors,
            unresolved=self.needs.unresolved,
            confounded=pairs_of(confounded),
            measurement_noise=measurement_noise.deviations(self.best.at),
        )

    def diagnostics(self, candidates: EquivalenceClass) -> Iterator[Diagnostic]:
        names = self.options.names
        yield from self._diagnostics
        yield from members.diagnostics(candidates, list(self._weighed.values()), names)
        yield from power.check(self.estimate.bounds.unlisted(candidates), names)

    @cached_property
    def _diagnostics(self) -> list[Diagnostic]:
        names, sets = self.options.names, self.best.pool.sets
        found = [*self.unused, *diagnosis.diagnostics(self.best, self.options)]
        found += [diagnostic for data in (*sets, *self.small) for diagnostic in data.diagnostics]
        if self.small and self.needs.unresolved:
            text = (
                f"Experiments of under {FEWEST_POOLED_SAMPLES} samples are not used until larger "
                f"ones have settled the causes of {listed(names, self.needs.unresolved)}."
            )
            found.append(Diagnostic(Kind.UNUSED_DATA, self.needs.unresolved, text))
        for data in (sets[k] for k in self._at_odds):
            text = f"None of the models that fit the rest agrees with {data.title(names)}."
            found.append(Diagnostic(Kind.CONTRADICTION, data.targets, text))
        for likelihood, weights in self._weighed.items():
            found += likelihood.diagnostics(weights)
        return found

    def _weigh(
        self, possible: EquivalenceClass
    ) -> Iterator[tuple[ExperimentLikelihood, RowWeights]]:
        """The experiments that were not pooled, and those that left their targets' rows open."""
        pool, model, quadratic = self.best.pool, self.best.model, self.best.at.quadratic
        open_variables = {variable for block in possible.blocks() for variable in block}
        unclear = [
            data
            for data, excused in zip(pool.sets, model.excused, strict=True)
            if open_variables.intersection(data.targets) and not excused.any()
        ]
        if sets := [*unclear, *self.small]:
            models = EquivalenceClass(model.rows)
            for data in sets:
                likelihood = ExperimentLikelihood(
                    quadratic, models, pool.sets[0], data, self.options
                )
                yield likelihood, likelihood.weights()


def fit(observed: Any, options: Options) -> Joint:
    if (count := len(options.names)) > _MOST_VARIABLES:
        raise IcaError(
            f"ica = 'joint' takes at most {_MOST_VARIABLES} variables, not {count}: choose fewer, "
            "or use 'calibrated'"
        )
    observations = Observations.of(observed, options)
    pool = Pool((observations.data,), options.error_level, progress=options.progress)
    rows, size = _first_rows(observations), pool.size
    start = LinearModel(rows, rows != 0, np.zeros((size, size), bool), np.zeros((1, size), bool))
    if (order := labels.best_order(pool, start, np.zeros((1, size)))) is not None:
        start = start.relabelled(order)
    start, shapes = read_shapes(pool, start)
    gaussian = ~shapes.non_gaussian
    loose = start.support.all(axis=1) | gaussian & (gaussian.sum() > 1)
    return Joint(observations, repairs.best_model(pool, start, loose))


def _first_rows(observations: Observations) -> Floats:
    """Where several sources are Gaussian, the search for a support would be long and in vain, so
    the rows are left dense."""
    options, size = observations.options, len(observations.data.scale)
    rows = observations.whitened.rows(np.eye(size))
    with suppress(np.linalg.LinAlgError, IcaError):
        rows = observations.dense_rows
        if gaussian_sources(observations.dense.scores, options.error_level).sum() <= 2:
            return sparse_ica(observations, options).rows
    return rows


MODE = Mode(
    fit,
    tests=True,
    takes_few_samples=True,
    most_variables=_MOST_VARIABLES,
    fewest_samples=fewest_samples,
    assumptions=(
        "no unlisted hidden cause drives two variables, unless each was set with the other free",
        "any measurement noise is Gaussian, and of the same size in all tables",
        "effects are linear and do not cancel exactly, and all tables have the same units",
    ),
)
