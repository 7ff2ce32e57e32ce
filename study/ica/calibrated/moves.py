"""Changes to a support, and what the quadratic model says that each would gain."""

from typing import NamedTuple

import numpy as np
from cyclex.study.ica.calibrated import stepwise
from cyclex.study.ica.calibrated.restricted import Additions, Mask, Restricted
from cyclex.study.numerics.arrays import Indices

_LEAST_SHARED = 0.2  # of its information, for a new entry to stand in for one of another row
_TRIED = 3  # such entries, in each row
_NOTHING = np.empty(0, dtype=np.int64)


class Move(NamedTuple):
    gain: float  # in χ², less the critical value for each entry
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


def moves_of(model: Restricted, row: int, critical: float) -> list[Move]:
    """The best change within a row, and its best exchanges with other rows."""
    additions = model.additions(row)
    gain, new, out = stepwise.best_move(*additions.model, critical)
    added = additions.columns[[new]] if new >= 0 else _NOTHING
    dropped = model.support[row].nonzero()[0][out]
    within = Move(gain, row, added, dropped, np.full(len(dropped), row))
    return [within, *_across_rows(model, row, additions, critical)]


def _across_rows(model: Restricted, row: int, additions: Additions, critical: float) -> list[Move]:
    """To reverse an edge, one row takes an entry and another drops one: neither helps alone."""
    values, errors, shared = *additions.model[2:4], additions.shared
    weakest = np.abs(model.entries / model.standard_errors).min()
    least_left = weakest * np.sqrt(1 - shared) - np.abs(values / errors)
    chosen = np.flatnonzero((shared > _LEAST_SHARED) & (least_left < np.sqrt(critical)))
    if not len(chosen):
        return []
    takeover = additions.takeover(chosen)
    entries, blur = model.entries - takeover * values[chosen, None], takeover * errors[chosen, None]
    statistics = entries**2 / (model.standard_errors**2 + blur**2)
    rows, columns = model.support.nonzero()
    cheapest = np.where(rows == row, np.inf, statistics).min(axis=1)
    found = (values[chosen] / errors[chosen]) ** 2
    promise = found + np.maximum(critical - statistics, 0).sum(axis=1)
    moves = []
    for new in [new for new in np.argsort(-promise) if cheapest[new] < critical][:_TRIED]:
        weak = np.flatnonzero(statistics[new] < critical)
        factor = np.column_stack([model.errors[weak], blur[new, weak]])
        out, rise = stepwise.eliminate(entries[new, weak], factor, weak >= 0, critical)
        gain, gone = found[new] - rise + critical * (out.sum() - 1), weak[out]
        moves.append(Move(gain, row, additions.columns[chosen[[new]]], columns[gone], rows[gone]))
    return moves
