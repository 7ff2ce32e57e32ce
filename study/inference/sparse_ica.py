"""The sparse rows that the observations give: unmix, prune each row, and search from there."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from cyclex.study.inference.diagnostics.independence import dependence
from cyclex.study.inference.likelihood.single import SingleQuadratic
from cyclex.study.inference.observations import Observations
from cyclex.study.inference.optimize import Budget, Step, newton
from cyclex.study.inference.options import IcaError, Options
from cyclex.study.inference.selection.moves import Move
from cyclex.study.inference.selection.penalty import critical_value, skew_of_tests
from cyclex.study.inference.selection.pruning import largest_matching, pruned
from cyclex.study.inference.selection.stepwise import stepwise
from cyclex.study.inference.separation import Separation, separate
from cyclex.study.inference.whitening import Whitened
from cyclex.study.numerics.arrays import Floats, Indices, Mask

_STARTS = 3
_FEW_VARIABLES = 100  # past which a random start seldom finds the sources
_STEPS = 150  # of Newton's, in a whole search
_NEAR = 0.5  # standard errors from the optimum, where its tests can be trusted
MOST_ENTRIES = 8_000  # the quadratic holds a few square matrices of this size
# Data that the model does not fit can be revised for ever. Work is counted in multiplications.
_LEAST_WORK, _WORK_PER_PAIR = 3e11, 7e6  # allowed: under a minute for 300 variables


@dataclass(frozen=True)
class SparseIca:
    """The rows are for standardised variables, and each gives a source of variance 1."""

    rows: Floats
    separation: Separation
    quadratic: SingleQuadratic
    error_level: float
    # The best moves that were not made, which are the competing models; none without convergence.
    competitors: list[Move] = field(default_factory=list)

    @property
    def converged(self) -> bool:
        return bool(self.competitors)

    @cached_property
    def likely_owners(self) -> Indices:
        """A variable for each row, to point at it in messages."""
        return largest_matching(self.rows).argmax(axis=1)

    @cached_property
    def dependence(self) -> Floats:
        return dependence(self.separation.sources, self.error_level / 10)


def sparse_ica(observations: Observations, options: Options) -> SparseIca:
    """Start again while the solver fails, or stops at sources that are not independent."""
    rng, data = options.rng(), observations.whitened
    attempts, too_dense = [], None
    for start in range(_STARTS if len(data.white) <= _FEW_VARIABLES else 1):
        with suppress(np.linalg.LinAlgError):
            if start:
                options.progress(f"separating {len(data.white):,} sources again")
            try:
                fit = _searched(separate(data, rng) if start else observations.dense, data, options)
            except IcaError as error:
                too_dense = error
                continue
            options.progress("checking the assumptions")
            if fit.converged and fit.dependence.max() <= 1:
                return fit
            attempts.append(fit)
    if not attempts:
        raise too_dense or IcaError(
            "ICA broke down from every start: the data may have too few samples or values, "
            "or nearly collinear columns"
        )
    return min(attempts, key=lambda fit: (not fit.converged, np.sum(fit.dependence**2)))


def _searched(dense: Separation, data: Whitened, options: Options) -> SparseIca:
    variables = len(dense.unmixing)
    penalty = critical_value(options.error_level, variables, skew_of_tests(dense))
    rows = data.rows(dense.after(dense.newton_step()))
    work = max(_LEAST_WORK, _WORK_PER_PAIR * variables**2)
    first = _Point(rows, dense, pruned(rows, dense, penalty), data, Budget(work), work / _STEPS)
    best, moves = stepwise(first.optimum(), penalty, first.budget, options.progress)
    rows = best.quadratic.rows if moves else best.rows
    return SparseIca(rows, best.separation, best.quadratic, options.error_level, moves)


@dataclass(frozen=True)
class _Point:
    rows: Floats
    separation: Separation  # at those rows
    support: Mask
    data: Whitened
    budget: Budget
    least_work: float  # that a step counts as

    @cached_property
    def quadratic(self) -> SingleQuadratic:
        if (entries := self.support.sum()) > MOST_ENTRIES:
            size = len(self.support)
            raise IcaError(
                f"these data need about {entries - size:,} edges, and {size:,} variables may have "
                f"{MOST_ENTRIES - size:,}. Too few samples, nearly Gaussian noise, hidden common "
                "causes or measurement noise would do this. Choose fewer columns"
            )
        self.budget.spend(max(float(entries) ** 3, self.least_work))
        return SingleQuadratic(self.separation, self.data.colouring, self.support)

    def improved(self, support: Mask, penalty: float) -> "_Point":
        """Learnt scores give no value to compare, so the quadratic's word is taken."""
        return replace(self, support=support).optimum()

    def optimum(self) -> "_Point":
        return newton(self._at(self.quadratic.rows), _Point._step, _Point._moved, _STEPS)[0]

    def _step(self) -> Step:
        errors = self.quadratic.step()
        stop = np.abs(errors).max() < _NEAR or self.budget.is_spent
        return Step(self.quadratic.rows - self.rows, stop, errors)

    def _moved(self, change: Floats) -> "_Point":
        return self._at(self.rows + change)

    def _at(self, rows: Floats) -> "_Point":
        rows = rows / np.linalg.norm(rows @ self.data.colouring, axis=1, keepdims=True)
        separation = Separation.at(rows @ self.data.colouring, self.data.white)
        return replace(self, rows=rows, separation=separation)
