"""Choose the non-zero entries by tests, and refit the rows on them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from cyclex.study.ica.calibrated.moves import Move, moves_of
from cyclex.study.ica.calibrated.pruning import largest_matching, pruned
from cyclex.study.ica.calibrated.restricted import Mask, Restricted
from cyclex.study.ica.calibrated.separation import Separation, next_pace
from cyclex.study.ica.calibrated.thresholds import critical_value, skew_of_tests
from cyclex.study.ica.calibrated.whitening import Whitened
from cyclex.study.ica.protocol import IcaError
from cyclex.study.numerics.arrays import Floats, Indices
from scipy.optimize import linear_sum_assignment

_STEPS = 150
_ROWS_PER_REPORT = 100
_NEAR = 0.5  # standard errors from the optimum, where its tests can be trusted
MOST_ENTRIES = 8_000  # the joint model holds a few square matrices of this size
# Data that the model does not fit can be revised for ever. Work is counted in multiplications: a
# step takes the cube of the entries, and testing a row's moves as long as this many squares.
_ROW_WORK = 150
_LEAST_WORK, _WORK_PER_PAIR = 3e11, 7e6  # allowed: under a minute for 300 variables


@dataclass(frozen=True)
class SparseFit:
    rows: Floats  # for standardised variables; each gives a source of variance 1
    separation: Separation
    model: Restricted
    rivals: list[Move]  # the best moves that were not made; none without convergence

    @property
    def converged(self) -> bool:
        return bool(self.rivals)

    @cached_property
    def likely_owners(self) -> Indices:
        """A variable for each row, to point at it in messages."""
        return largest_matching(self.rows).argmax(axis=1)


def sparse_fit(
    dense: Separation,
    data: Whitened,
    error_level: float,
    progress: Callable[[str], None] = lambda _: None,
) -> SparseFit:
    """Prune each row on its own, then revise the support in the joint model until it stays."""
    variables = len(dense.unmixing)
    critical = critical_value(error_level, variables, skew_of_tests(dense))
    rows = np.linalg.solve(data.colouring.T, dense.after(dense.newton_step()).T).T.astype(float)
    support = pruned(rows, dense, critical)
    current, tried, stale = dense, {support.tobytes()}, np.ones(variables, dtype=bool)
    on_support, pace, previous = False, 1.0, np.zeros_like(rows)
    work_left = max(_LEAST_WORK, _WORK_PER_PAIR * variables**2)
    for _ in range(_STEPS):
        if work_left < 0:
            break
        entries = float(support.sum())
        work_left -= entries**3
        model = _restricted(current, data, support)
        step = model.step()
        if on_support and np.abs(step).max() < _NEAR:
            stage = f"testing {support.sum() - variables:,} edges, round {len(tried)}"
            progress(stage)
            moves: list[Move] = []
            for chosen in (stale, ~stale):  # the last revision left most rows as they were
                work_left -= _ROW_WORK * entries**2 * chosen.sum()
                for row in np.flatnonzero(chosen).tolist():
                    moves += moves_of(model, row, critical)
                    if row % _ROWS_PER_REPORT == _ROWS_PER_REPORT - 1:
                        progress(f"{stage}: {row + 1:,} of {variables:,} variables")
                if (revised := _revised(support, moves, tried)) is not support:
                    break
            else:
                return SparseFit(model.rows, current, model, moves)
            stale = (revised != support).any(axis=1)
            stale[[move.row for move in moves if move.gain > 0]] = True
            support, on_support = revised, False
            tried.add(support.tobytes())
            model = _restricted(current, data, support)
        if on_support:
            pace, previous = next_pace(pace, step, previous), step
            rows = rows + pace * (model.rows - rows)
        else:
            on_support, pace, previous, rows = True, 1.0, np.zeros_like(rows), model.rows
        rows = rows / np.linalg.norm(rows @ data.colouring, axis=1, keepdims=True)
        current = Separation.at(rows @ data.colouring, data.white)
    return SparseFit(rows, current, _restricted(current, data, support), [])


def _restricted(at: Separation, data: Whitened, support: Mask) -> Restricted:
    if (entries := support.sum()) > MOST_ENTRIES:
        raise IcaError(
            f"these data need about {entries - len(support):,} edges, and {len(support):,} "
            f"variables may have {MOST_ENTRIES - len(support):,}. Too few samples, nearly Gaussian "
            "noise, hidden common causes or measurement noise would do this. Choose fewer columns"
        )
    return Restricted(at, data.colouring, support)


def _revised(support: Mask, moves: list[Move], tried: set[bytes]) -> Mask:
    """Make the best moves that share no variable, or return the very same support.

    Moves near each other interfere: either edge of a false 2-cycle may go, but not both. Only
    dropping may lead back to a support that was tried, so a tie ends on the side of fewer edges.
    """
    revised, busy = support, np.zeros(len(support), dtype=bool)
    for move in sorted((move for move in moves if move.gain > 0), key=lambda move: -move.gain):
        involved = move.variables(support)
        if (involved & busy).any():
            continue
        moved = move.applied(revised)
        is_new = not len(move.added) or moved.tobytes() not in tried
        if is_new and (not len(move.dropped) or _has_matching(moved)):
            revised, busy = moved, busy | involved
    return revised


def _has_matching(support: Mask) -> bool:
    return bool(support[linear_sum_assignment(support, maximize=True)].all())
