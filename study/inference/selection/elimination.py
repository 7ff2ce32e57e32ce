"""Stepwise choice of a row's entries, from their estimates and a factor of their covariance.

An entry is worth keeping if it lowers χ² by more than the `penalty`. Factors are used in place of
covariances, which would lose twice the digits when variables are strongly correlated.
"""

import numpy as np
from cyclex.study.numerics.arrays import Floats, Mask, compiled


@compiled
def eliminate(entries: Floats, errors: Floats, free: Mask, penalty: float) -> tuple[Mask, float]:
    """Backward elimination among the `free` entries: which go, and the rise in χ².

    Each zero that is accepted sharpens the tests of the others.
    """
    entries, errors = entries.copy(), errors.copy()
    gone, rise = np.zeros(len(entries), dtype=np.bool_), 0.0
    while True:
        weakest, least = -1, penalty
        for entry in range(len(entries)):
            if free[entry] and not gone[entry]:
                statistic = entries[entry] ** 2 / _product(errors, entry, entry)
                if statistic < least:
                    weakest, least = entry, statistic
        if weakest < 0:
            return gone, rise
        gone[weakest], rise = True, rise + least
        variance = _product(errors, weakest, weakest)
        for entry in range(len(entries)):
            if not gone[entry]:
                share = _product(errors, entry, weakest) / variance
                entries[entry] -= share * entries[weakest]
                for column in range(errors.shape[1]):
                    errors[entry, column] -= share * errors[weakest, column]


@compiled
def best_move(
    entries: Floats,
    errors: Floats,
    new_entries: Floats,
    new_errors: Floats,
    takeover: Floats,
    penalty: float,
) -> tuple[float, int, Mask]:
    """The best change to a row: its gain in penalised χ², the entry in, the entries out.

    Exchanges matter, since a variable can stand in for its cause when the effect is strong. If no
    move gains, this is the exchange that loses least. The entry in is −1 if there is none.
    """
    size = len(entries)
    best_out, rise = eliminate(entries, errors, np.ones(size, dtype=np.bool_), penalty)
    if best_out.any():
        return penalty * best_out.sum() - rise, -1, best_out
    best_gain, best_in = -np.inf, -1
    wider, wider_errors = np.zeros(size + 1), np.zeros((size + 1, size + 1))
    free = np.arange(size + 1) < size
    for new in range(len(new_entries)):
        wider[size], wider_errors[size, size] = new_entries[new], new_errors[new]
        for old in range(size):
            wider[old] = entries[old] - takeover[new, old] * new_entries[new]
            wider_errors[old, size] = -takeover[new, old] * new_errors[new]
            for column in range(size):
                wider_errors[old, column] = errors[old, column]
        out, rise = eliminate(wider, wider_errors, free, penalty)
        gain = (new_entries[new] / new_errors[new]) ** 2 - rise + penalty * (out.sum() - 1)
        if gain > best_gain and (gain > 0 or out.any()):
            best_gain, best_in, best_out = gain, new, out[:size]
    return best_gain, best_in, best_out


@compiled
def _product(matrix: Floats, first: int, second: int) -> float:
    total = 0.0
    for column in range(matrix.shape[1]):
        total += matrix[first, column] * matrix[second, column]
    return total
