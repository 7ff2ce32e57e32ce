"""ICA whose support and row matching rest on tests at a stated error level.

It assumes nothing of the weights' sizes, the noise's shape or the variables' units.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.ica.calibrated import assumptions, batches, experiments, hidden
from cyclex.study.ica.calibrated.claims import LARGE_EFFECT, Bounds
from cyclex.study.ica.calibrated.separation import separate
from cyclex.study.ica.calibrated.support import SparseFit, sparse_fit
from cyclex.study.ica.calibrated.thresholds import skew_of_tests
from cyclex.study.ica.calibrated.whitening import (
    Whitened,
    finite_columns,
    is_constant,
    listed,
    transformed,
    whiten,
)
from cyclex.study.ica.curvature import curvature_warnings
from cyclex.study.ica.labelling import Evidence, Labelling, Unmixing
from cyclex.study.ica.protocol import (
    FEWEST_EXPERIMENT_SAMPLES,
    Claims,
    IcaError,
    Mode,
    Options,
    Targets,
    fewest_samples,
)
from cyclex.study.numerics.arrays import Floats

_STARTS = 3
_FEW_VARIABLES = 100  # past which a random start seldom finds the sources
_FARTHEST = 1e15  # standard deviations; beyond it, the noise is lost in rounding


@dataclass(frozen=True)
class Calibrated(Unmixing):
    rows: Floats
    estimate: SparseFit
    mean: Floats
    scale: Floats
    options: Options
    warnings: tuple[str, ...]

    def examine(self, targets: Targets, data: Any) -> Evidence:
        """No second ICA is needed: the observations' rows are tested on the experiment's data."""
        columns, low, high = finite_columns(data, self.options.names, "an experiment")
        if (count := columns.shape[1]) < FEWEST_EXPERIMENT_SAMPLES:
            raise IcaError(
                f"an experiment needs at least {FEWEST_EXPERIMENT_SAMPLES} samples, not {count}"
            )
        if (np.maximum(high - self.mean, self.mean - low) > _FARTHEST * self.scale).any():
            raise IcaError("an experiment's values dwarf the observations': check their units")
        mean = columns.mean(axis=1)
        if scaling := batches.own_scaling(columns, mean, low, high):
            named = listed(self.options.names, [*targets])
            return Evidence(warnings=(batches.rescaled_warning(scaling, named),))
        residuals, shifts = transformed(self.rows, columns, mean), self.rows @ (mean - self.mean)
        clamped = is_constant(low, high, self.scale)
        cut = {} if self.options.soft else {t: columns[t] for t in targets if not clamped[t]}
        level = self.options.error_level
        found = experiments.find(self.estimate, residuals, shifts, targets, cut, level)
        return experiments.judge(found, targets, self.estimate, self._models, self.options)

    def claims(self, candidates: EquivalenceClass) -> Claims:
        return self._bounds.claims(candidates)

    def doubts(self, candidates: EquivalenceClass) -> tuple[str, ...]:
        bounds, names = self._bounds.unlisted(candidates), self.options.names
        effect, cause = divmod(int(bounds.argmax()), len(bounds))
        if (largest := bounds[effect, cause]) <= LARGE_EFFECT:
            return ()
        size = f"up to {largest:.2f}" if np.isfinite(largest) else "of any size"
        return (
            f"The data cannot rule out strong unlisted edges, such as {names[cause]} → "
            f"{names[effect]} with a standardised weight {size}. More samples will help.",
        )

    @cached_property
    def _bounds(self) -> Bounds:
        skew = skew_of_tests(self.estimate.separation)
        return Bounds(self.estimate.model, self.scale, self.options.error_level, skew)

    @cached_property
    def _models(self) -> EquivalenceClass:
        return EquivalenceClass(self.estimate.rows)


def fit(observed: Any, options: Options) -> Labelling:
    return Labelling.of(unmix(observed, options), options)


MODE = Mode(
    fit,
    tests=True,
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


def unmix(observed: Any, options: Options) -> Calibrated:
    """`observed` is samples × variables. Raises IcaError if it cannot be unmixed."""
    data = whiten(observed, options.names)
    estimate, dependence = _best_start(data, options)
    warnings = assumptions.doubts(estimate, dependence, options)
    warnings += hidden.doubts(estimate, options, common_cause=dependence.max() <= 1)
    if not estimate.converged:
        warnings += ("ICA did not converge, so the graph may be wrong.",)
    rows = estimate.rows / data.scale
    if dependence.max() > 1:  # name a curve if that is the cause; valid data are spared the time
        table = np.asarray(observed, dtype=float)
        warnings += tuple(curvature_warnings(table, rows, options.names, options.error_level))
    return Calibrated(rows, estimate, data.mean, data.scale, options, warnings)


def _best_start(data: Whitened, options: Options) -> tuple[SparseFit, Floats]:
    """Start again while the solver fails, or stops at sources that are not independent."""
    rng, variables = options.rng(), len(data.white)
    starts = _STARTS if variables <= _FEW_VARIABLES else 1
    attempts, too_dense = [], None
    for start in range(starts):
        options.progress(f"separating {variables:,} sources" + " again" * bool(start))
        try:
            dense = separate(data.white, rng, not start, None if start else data.colouring)
            estimate = sparse_fit(dense, data, options.error_level, options.progress)
        except np.linalg.LinAlgError:
            continue
        except IcaError as error:
            too_dense = error
            continue
        options.progress("checking the assumptions")
        dependence = assumptions.dependence(estimate.separation.sources, options.error_level / 10)
        if estimate.converged and dependence.max() <= 1:
            return estimate, dependence
        attempts.append((estimate, dependence))
    if not attempts:
        raise too_dense or IcaError(
            "ICA broke down from every start: the data may have too few samples or values, "
            "or nearly collinear columns"
        )
    return min(attempts, key=lambda attempt: (not attempt[0].converged, np.sum(attempt[1] ** 2)))
