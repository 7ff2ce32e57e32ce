"""LLC (Hyttinen, Eberhardt and Hoyer, JMLR 2012): direct effects from total effects, with no ICA.

An experiment that sets `j` gives its total effect `t(j→i)` on each free variable by regression, and
`t(j→i) = W[i, j] + Σ W[i, k] t(j→k)` over the other free `k`. That is linear in row `i` of `W`, and
holds for any noise and any hidden causes. The row is determined once every `j` was set with `i`
free. This is the plain method: least squares, then a test of each weight, and no refit.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass, class_of, structure
from cyclex.study.ica.data_sets import (
    DataSet,
    critical_value,
    pairs_of,
    pairs_tried_beside,
    untried_pairs,
    vagueness,
)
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
from scipy.special import chdtri

_MOST_VARIABLES = 200


def solve_row(sets: tuple[DataSet, ...], variable: int) -> tuple[Floats, Floats]:
    """A row of `I − W`, and a factor `F` of its covariance `F Fᵀ`, in standard deviations.

    Each equation says that the row's residual does not respond to a target, and is weighted by
    its experiment's size.
    """
    free = [data for data in sets if data.targets and variable not in data.targets]
    size = len(sets[0].covariance)
    causes, row, errors = np.arange(size) != variable, np.eye(size)[variable], np.zeros((size,) * 2)
    if free:
        equations = np.concatenate([np.sqrt(data.samples) * data.responses.T for data in free])
        solver = np.linalg.pinv(equations[:, causes], rcond=1e-13)
        row[causes] = -solver @ equations[:, variable]
        spreads = [np.sqrt(max(row @ data.covariance @ row, 0.0)) for data in free]
        noise = np.repeat(spreads, [data.responses.shape[1] for data in free])
        errors = np.zeros((size, len(noise)))
        errors[causes] = solver * noise
    return row, errors


@dataclass(eq=False)
class Llc(Fit):
    sets: tuple[DataSet, ...]  # the observations first
    options: Options
    unused: tuple[str, ...] = ()  # a warning for each experiment that was left out

    def __post_init__(self) -> None:
        size, scale = len(self.options.names), self.sets[0].scale
        self._untried = untried_pairs((data.targets for data in self.sets), size)
        self._reach = np.sqrt(critical_value(size, self.options.error_level))
        self._rows, self._covariances = np.eye(size), np.zeros((size, size, size))
        self._solved = ~self._untried.any(axis=1)
        for variable in np.flatnonzero(self._solved):
            self._rows[variable], errors = solve_row(self.sets, int(variable))
            self._covariances[variable] = errors @ errors.T
        self._margins = self._reach * np.sqrt(self._covariances.diagonal(axis1=1, axis2=2))
        self._listed = np.abs(self._rows) > self._margins
        members = structure(EquivalenceClass(self._rows * self._listed / scale))
        own = members.restricted(np.equal)
        assert own is not None  # the diagonal is never zero
        self.candidates = class_of(own)

    def after(self, experiment: Experiment) -> "Llc":
        data = self.sets[0].experiment(experiment.targets, experiment.collect(), self.options)
        if isinstance(data, str):
            return replace(self, unused=(*self.unused, data))
        if not data.varies_its_targets:
            raise IcaError(
                f"in {data.title(self.options.names)}, ica = 'llc' needs each target to vary, and "
                "by itself. For targets held at one value, use 'joint'"
            )
        return replace(self, sets=(*self.sets, data))

    @property
    def unresolved(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(~self._solved).tolist())

    def worth_beside(self, targets: Targets) -> Floats:
        return pairs_tried_beside(self._untried, targets)

    def claims(self, candidates: EquivalenceClass) -> Claims:
        scale, edges = self.sets[0].scale, self._listed & ~np.eye(len(self._rows), dtype=bool)
        units = edges * scale[:, None] / scale
        low, high = -self._rows - self._margins, -self._rows + self._margins
        return Claims(low * units, high * units, float(self._unlisted.max()))

    @property
    def confounded(self) -> tuple[tuple[int, int], ...]:
        """The pairs whose residuals are correlated in the observations."""
        observed = self.sets[0]
        statistics = self._statistics(observed.covariance, self._sampling_variances(observed))
        return pairs_of(statistics > self._reach**2)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        names, warnings = self.options.names, list(self.unused)
        if changed := [data.title(names) for data in self.sets[1:] if self._has_changed(data)]:
            warnings.append(
                f"The residuals are not related as in the observations in {changed[0]}"
                f"{f' and {len(changed) - 1} more' * (len(changed) > 1)}. Side effects, a wrong "
                "label or a non-linear effect would do this, and the graph may be wrong."
            )
        return (*warnings, *vagueness(self._unlisted, self.options))

    @property
    def _unlisted(self) -> Floats:
        return (np.abs(self._rows) + self._margins) * ~self._listed

    def _has_changed(self, data: DataSet) -> bool:
        observed, size = self.sets[0], len(self._rows)
        variances = self._sampling_variances(data) + self._sampling_variances(observed)
        statistics = self._statistics(data.covariance - observed.covariance, variances)
        free = ~np.isin(np.arange(size), data.targets)
        critical = chdtri(1, self.options.error_level / (size**2 * len(self.sets)))
        return bool((statistics[np.ix_(free, free)] > critical).any())

    def _sampling_variances(self, data: DataSet) -> Floats:
        squares = (self._rows @ data.columns) ** 2
        return squares @ squares.T / data.samples**2

    def _statistics(self, moments: Floats, sampling_variances: Floats) -> Floats:
        """χ² for `row_i @ moments @ row_j = 0`, allowing for the error of both rows."""
        slopes = self._rows @ moments
        drifts = np.sum(slopes @ self._covariances * slopes, axis=2)
        variances = (sampling_variances + drifts + drifts.T).clip(min=1e-300)
        pairs = np.outer(self._solved, self._solved) & ~np.eye(len(moments), dtype=bool)
        return pairs * (slopes @ self._rows.T) ** 2 / variances


def fit(observed: Any, options: Options) -> Llc:
    if (count := len(options.names)) > _MOST_VARIABLES:
        raise IcaError(f"ica = 'llc' takes at most {_MOST_VARIABLES} variables, not {count}")
    return Llc((DataSet.observed(observed, options),), options)


MODE = Mode(
    fit,
    takes_soft=False,
    tests=True,
    most_variables=_MOST_VARIABLES,
    fewest_samples=fewest_samples,
    assumptions=(
        "each experiment cuts its targets off from all their causes, and changes nothing else",
        "the variables are measured without noise (a little shrinks weights and adds weak edges)",
        "effects are linear, and all tables have the same units",
    ),
)
