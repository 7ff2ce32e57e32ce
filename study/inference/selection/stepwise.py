"""The one stepwise search: add, drop and exchange entries while the penalised likelihood rises."""

from collections.abc import Callable, Iterable, Iterator
from typing import Protocol, Self, TypeVar

import numpy as np
from cyclex.study.inference.likelihood.quadratic import Quadratic
from cyclex.study.inference.optimize import Budget
from cyclex.study.inference.selection.moves import Move, moves_of
from cyclex.study.numerics.arrays import Mask
from scipy.optimize import linear_sum_assignment

_ROWS_PER_REPORT = 100
_TRIED_ALONE = 3  # moves, if together they fail: the quadratic can mislead
# Work is counted in multiplications. Testing a row's moves takes this many squares of the entries.
_ROW_WORK = 150


class Fitted(Protocol):
    """The optimum on a support."""

    @property
    def quadratic(self) -> Quadratic: ...

    def improved(self, support: Mask, penalty: float) -> Self | None:
        """The optimum on another support, unless that proves worse."""


_Fitted = TypeVar("_Fitted", bound=Fitted)
_Model = TypeVar("_Model")


def climb(
    start: _Model, attempts: Callable[[_Model], Iterable[_Model | None]], budget: Budget
) -> tuple[_Model, bool]:
    """Move to the first attempt that gives a better model, for as long as one does. Also says
    whether that came to an end within the budget."""
    current, remaining = start, iter(attempts(start))
    while not budget.is_spent:
        try:
            better = next(remaining)
        except StopIteration:
            return current, True
        if better:
            current, remaining = better, iter(attempts(better))
    return current, False


def stepwise(
    start: _Fitted, penalty: float, budget: Budget, progress: Callable[[str], None]
) -> tuple[_Fitted, list[Move]]:
    """The best fit, and the best moves that were not made: none if the budget ran out first."""
    tried = {start.quadratic.support.tobytes()}
    stale = np.ones(len(start.quadratic.support), dtype=bool)
    moves: list[Move] = []

    def attempts(current: _Fitted) -> Iterator[_Fitted]:
        quadratic, support = current.quadratic, current.quadratic.support
        stage = f"testing {support.sum() - len(support):,} edges, round {len(tried)}"
        progress(stage)
        moves.clear()
        unsettled = quadratic.unsettled_rows(penalty)
        for chosen in (unsettled & stale, unsettled & ~stale):  # a revision leaves most rows alone
            budget.spend(_ROW_WORK * float(support.sum()) ** 2 * chosen.sum())
            for row in np.flatnonzero(chosen).tolist():
                moves.extend(moves_of(quadratic, row, penalty))
                if row % _ROWS_PER_REPORT == _ROWS_PER_REPORT - 1:
                    progress(f"{stage}: {row + 1:,} of {len(support):,} variables")
            if better := _first_improvement(current, moves, tried, penalty):
                stale[:] = (better.quadratic.support != support).any(axis=1)
                stale[[move.row for move in moves if move.gain > 0]] = True
                yield better

    best, converged = climb(start, attempts, budget)
    return best, moves if converged else []


def _first_improvement(
    current: _Fitted, moves: list[Move], tried: set[bytes], penalty: float
) -> _Fitted | None:
    for support in _proposals(current.quadratic.support, moves, tried):
        tried.add(support.tobytes())
        if better := current.improved(support, penalty):
            return better
    return None


def _proposals(support: Mask, moves: list[Move], tried: set[bytes]) -> Iterator[Mask]:
    gaining = sorted((move for move in moves if move.gain > 0), key=lambda move: -move.gain)
    for some in (gaining, *([move] for move in gaining[:_TRIED_ALONE] if len(gaining) > 1)):
        if (revised := _revised(support, some, tried)) is not support:
            yield revised


def _revised(support: Mask, moves: list[Move], tried: set[bytes]) -> Mask:
    """Make the first moves that share no variable, or return the very same support.

    Moves near each other interfere: either edge of a false 2-cycle may go, but not both. Only
    dropping may lead back to a support that was tried, so a tie ends on the side of fewer edges.
    """
    revised, busy = support, np.zeros(len(support), dtype=bool)
    for move in moves:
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
