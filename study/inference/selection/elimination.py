"""Stepwise choice of a row's entries, from their estimates and a factor of their covariance.

An entry is worth keeping if it lowers χ² by more than the `penalty`. Factors are used in place of
covariances, which would lose twice the digits when variables are strongly correlated.
"""

import numpy as np
from cyclex.study.numerics.arrays import Floats, Mask
from cyclex.study.numerics.tiers import compiled_when_hot
from numba.extending import register_jitable


def eliminate(entries: Floats, errors: Floats, free: Mask, penalty: float) -> tuple[Mask, float]:
    """Backward elimination among the `free` entries: which go, and the rise in χ².

    Each zero that is accepted sharpens the tests of the others.
    """
    gone = np.empty(len(entries), bool)
    return gone, _eliminate_from_python(entries.copy(), errors.copy(), free, penalty, gone)


def eliminate_many(entries: Floats, errors: Floats, free: Mask, penalty: float) -> Mask:
    """Which go, among hundreds. It gives up the factor's digits for the speed of BLAS."""
    covariance, gone = errors @ errors.T, np.zeros(len(entries), bool)
    variances = covariance.diagonal().copy()
    settled = np.empty(covariance.shape)  # the covariance falls by `settled.T @ settled`
    for count in range(free.sum()):
        statistics = np.full(len(entries), np.inf)
        np.divide(entries**2, variances, out=statistics, where=free & ~gone & (variances > 0))
        if not statistics[weakest := statistics.argmin()] < penalty:
            break
        shared = covariance[weakest] - settled[:count, weakest] @ settled[:count]
        entries = entries - shared * entries[weakest] / variances[weakest]
        gone[weakest], settled[count] = True, shared / np.sqrt(variances[weakest])
        variances -= settled[count] ** 2
    return gone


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
    wider = np.zeros(size + 1), np.zeros((size + 1, size + 1)), np.arange(size + 1) < size
    news, out = (new_entries, new_errors, takeover), np.empty(size + 1, bool)
    gain, new = _best_addition(entries, errors, *news, penalty, *wider, out, best_out)
    return gain, new, best_out


@register_jitable(error_model="numpy")
def _eliminate(entries: Floats, errors: Floats, free: Mask, penalty: float, gone: Mask) -> float:
    """In place."""
    rise = 0.0
    for entry in range(len(entries)):
        gone[entry] = False
    while True:
        weakest, least = -1, penalty
        for entry in range(len(entries)):
            if free[entry] and not gone[entry]:
                statistic = entries[entry] * entries[entry] / _product(errors, entry, entry)
                if statistic < least:
                    weakest, least = entry, statistic
        if weakest < 0:
            return rise
        gone[weakest], rise = True, rise + least
        variance = _product(errors, weakest, weakest)
        for entry in range(len(entries)):
            if not gone[entry]:
                share = _product(errors, entry, weakest) / variance
                entries[entry] -= share * entries[weakest]
                for column in range(errors.shape[1]):
                    errors[entry, column] -= share * errors[weakest, column]


_eliminate_from_python = compiled_when_hot(_eliminate)


@compiled_when_hot
def _best_addition(
    entries: Floats,
    errors: Floats,
    new_entries: Floats,
    new_errors: Floats,
    takeover: Floats,
    penalty: float,
    wider: Floats,
    wider_errors: Floats,
    free: Mask,
    out: Mask,
    best_out: Mask,
) -> tuple[float, int]:
    size, best_gain, best_in = len(entries), -np.inf, -1
    for new in range(len(new_entries)):
        wider[size], wider_errors[size, size] = new_entries[new], new_errors[new]
        for old in range(size):
            wider[old] = entries[old] - takeover[new, old] * new_entries[new]
            wider_errors[old, size] = -takeover[new, old] * new_errors[new]
            wider_errors[size, old] = 0.0
            for column in range(size):
                wider_errors[old, column] = errors[old, column]
        rise, leaving = _eliminate(wider, wider_errors, free, penalty, out), 0
        for old in range(size):
            leaving += int(out[old])
        z = new_entries[new] / new_errors[new]
        gain = z * z - rise + penalty * (leaving - 1)
        if gain > best_gain and (gain > 0 or leaving):
            best_gain, best_in = gain, new
            for old in range(size):
                best_out[old] = out[old]
    return best_gain, best_in


@register_jitable
def _product(matrix: Floats, first: int, second: int) -> float:
    total = 0.0
    for column in range(matrix.shape[1]):
        total += matrix[first, column] * matrix[second, column]
    return total
