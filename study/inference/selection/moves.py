"""Changes to a support, and what the quadratic says that each would gain."""

from typing import NamedTuple

import numpy as np
from cyclex.study.inference.likelihood.quadratic import Additions, Quadratic
from cyclex.study.inference.selection import elimination
from cyclex.study.numerics.arrays import Indices, Mask

_LEAST_SHARED = 0.2  # of its information, for a new entry to stand in for one of another row
_TRIED = 3  # such entries, in each row
_MOST_DROPPED = 12  # for one of them: those entries that it weakens most
_NOTHING = np.empty(0, dtype=np.int64)


class Move(NamedTuple):
    gain: float  # in χ², less the penalty for each entry
    row: int
    added: Indices  # at most one column, of that row
    dropped: Indices  # columns
    dropped_from: Indices  # and their rows

    def applied(self, support: Mask) -> Mask:
        revised = support.copy()
        revised[self.row, self.added], revised[self.dropped_from, self.dropped] = True, False
        return revised

    def variables(self, support: Mask) -> Mask:
        """Those of the rows that it changes."""
        involved = support[[self.row, *self.dropped_from]].sum(axis=0) > 0
        involved[self.added] = True
        return involved


def moves_of(quadratic: Quadratic, row: int, penalty: float) -> list[Move]:
    """The best change within a row, and its best exchanges with other rows."""
    additions = quadratic.additions(row)
    gain, new, out = elimination.best_move(*additions.row, penalty)
    added = additions.columns[[new]] if new >= 0 else _NOTHING
    dropped = quadratic.support[row].nonzero()[0][out]
    within = Move(gain, row, added, dropped, np.full(len(dropped), row))
    return [within, *_across_rows(quadratic, row, additions, penalty)]


def _across_rows(
    quadratic: Quadratic, row: int, additions: Additions, penalty: float
) -> list[Move]:
    """To reverse an edge, one row takes an entry and another drops one: neither helps alone."""
    values, errors, shared = *additions.row[2:4], additions.shared
    before = np.abs(quadratic.entries / quadratic.standard_errors)
    least_left = before.min() * np.sqrt(1 - shared) - np.abs(values / errors)
    chosen = np.flatnonzero((shared > _LEAST_SHARED) & (least_left < np.sqrt(penalty)))
    if not len(chosen):
        return []
    takeover = additions.takeover(chosen)
    entries, blur = (
        quadratic.entries - takeover * values[chosen, None],
        takeover * errors[chosen, None],
    )
    statistics = entries**2 / (quadratic.standard_errors**2 + blur**2)
    rows, columns = quadratic.support.nonzero()
    cheapest = np.where(rows == row, np.inf, statistics).min(axis=1)
    found = (values[chosen] / errors[chosen]) ** 2
    promise = found + np.maximum(penalty - statistics, 0).sum(axis=1)
    moves = []
    for new in [new for new in np.argsort(-promise) if cheapest[new] < penalty][:_TRIED]:
        weak = np.flatnonzero(statistics[new] < penalty)
        weak = np.sort(weak[np.argsort(statistics[new, weak] - before[weak] ** 2)[:_MOST_DROPPED]])
        factor = np.column_stack([quadratic.errors[weak], blur[new, weak]])
        out, rise = elimination.eliminate(entries[new, weak], factor, weak >= 0, penalty)
        gain, gone = found[new] - rise + penalty * (out.sum() - 1), weak[out]
        moves.append(Move(gain, row, additions.columns[chosen[[new]]], columns[gone], rows[gone]))
    return moves
