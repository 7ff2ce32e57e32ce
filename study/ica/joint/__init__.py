"""One likelihood for the observations and every experiment, refitted after each.

An experiment replaces its targets' rows, and is a fresh sample of all the others. So it sharpens
every weight, separates sources that ICA cannot, and tests the model.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.ica import calibrated
from cyclex.study.ica.calibrated.assumptions import gaussian_sources
from cyclex.study.ica.calibrated.separation import separate
from cyclex.study.ica.calibrated.whitening import whiten
from cyclex.study.ica.data_sets import DataSet, pairs_of, pairs_tried_beside, vagueness
from cyclex.study.ica.joint import claims, doubts, labels, repairs
from cyclex.study.ica.joint.model import Model
from cyclex.study.ica.joint.pool import Pool
from cyclex.study.ica.joint.review import Review
from cyclex.study.ica.joint.shapes import read_shapes
from cyclex.study.ica.protocol import (
    Claims,
    Experiment,
    Fit,
    IcaError,
    Mode,
    Options,
    Targets,
    fewest_samples,
)
from cyclex.study.numerics.arrays import Floats

_MOST_VARIABLES = 60  # a dense fit takes memory as their fourth power, and time as the sixth


@dataclass(eq=False)
class Joint(Fit):
    review: Review
    options: Options
    unused: tuple[str, ...] = ()  # a warning for each experiment that was left out

    def __post_init__(self) -> None:
        pool, model = self.review.pool, self.review.model
        evidence = labels.ownership(pool, model, self.review.at.likelihood.shapes)
        self.candidates, self._at_odds = labels.narrowed(pool, model, evidence)

    def after(self, experiment: Experiment) -> "Joint":
        pool, model = self.review.pool, self.review.model
        data = pool.sets[0].experiment(experiment.targets, experiment.collect(), self.options)
        if isinstance(data, str):
            return replace(self, unused=(*self.unused, data))
        start = replace(model, excused=np.pad(model.excused, ((0, 1), (0, 0))))
        touched = model.together[list(data.targets)].any(axis=0)
        loose = np.where(self.review.lone, self.review.needs.any(axis=1), touched)
        wider = Pool((*pool.as_told, data), pool.level, pool.uncut)
        return replace(self, review=repairs.best_model(wider, start, loose))

    @property
    def unresolved(self) -> tuple[int, ...]:
        needs = self.review.needs
        return tuple(np.flatnonzero(needs.any(axis=0) | needs.any(axis=1)).tolist())

    @property
    def confounded(self) -> tuple[tuple[int, int], ...]:
        found = self.review.confounded.copy()
        found[list(self.unresolved)] = found[:, list(self.unresolved)] = False
        return pairs_of(found)

    def worth_beside(self, targets: Targets) -> Floats:
        return pairs_tried_beside(self.review.needs, targets)

    def priorities(self) -> Floats:
        """Setting a variable tests each edge out of it, which a hidden cause may have faked, and
        whatever the tests so far have left strained."""
        strains = self.review.row_strains
        return self.review.model.support.sum(axis=0) + 10 * np.where(strains > 0.7, strains, 0)

    def claims(self, candidates: EquivalenceClass) -> Claims:
        return claims.claims(self.review.at, candidates, self.unresolved)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        names, sets = self.options.names, self.review.pool.sets
        warnings = [*self.unused, *doubts.doubts(self.review, self.options)]
        warnings += [
            f"None of the models that fit the rest agrees with {sets[k].title(names)}."
            for k in self._at_odds
        ]
        return tuple(warnings)

    def doubts(self, candidates: EquivalenceClass) -> tuple[str, ...]:
        return vagueness(claims.unlisted(self.review.at, candidates, self.unresolved), self.options)


def fit(observed: Any, options: Options) -> Joint:
    if (count := len(options.names)) > _MOST_VARIABLES:
        raise IcaError(
            f"ica = 'joint' takes at most {_MOST_VARIABLES} variables, not {count}: choose fewer, "
            "or use 'calibrated'"
        )
    pool = Pool((DataSet.observed(observed, options),), options.error_level)
    rows, size = _first_rows(observed, options), pool.size
    start = Model(rows, rows != 0, np.zeros((size, size), bool), np.zeros((1, size), bool))
    start = start.relabelled(labels.best_order(pool, start, np.zeros((1, size))))
    gaussian = ~read_shapes(pool, start).bent
    loose = start.support.all(axis=1) | gaussian & (gaussian.sum() > 1)
    return Joint(repairs.best_model(pool, start, loose), options)


def _first_rows(observed: Any, options: Options) -> Floats:
    """The calibrated mode's, for standardised variables. Where several sources are Gaussian, its
    search for a support would be long and in vain, so the rows are left dense."""
    data = whiten(observed, options.names)
    unmixing = np.eye(len(data.white))
    with suppress(np.linalg.LinAlgError, IcaError):
        dense = separate(data.white, options.rng(), True, data.colouring)
        unmixing = dense.unmixing
        if gaussian_sources(dense.scores, options.error_level / 100).sum() <= 2:
            return calibrated.unmix(observed, options).rows * data.scale
    return np.linalg.solve(data.colouring.T, unmixing.T).T.astype(float)


MODE = Mode(
    fit,
    tests=True,
    most_variables=_MOST_VARIABLES,
    fewest_samples=fewest_samples,
    assumptions=(
        "no unlisted hidden cause drives two variables, unless each was set with the other free",
        "the variables are measured without noise (a little shrinks weights and adds weak edges)",
        "effects are linear and do not cancel exactly, and all tables have the same units",
    ),
)
