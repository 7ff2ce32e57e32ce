"""A good acyclic graph to start from, by a search over causal orders.

Adding edges one by one fails where several effects share their causes: it links the effects.
"""

from functools import cache

import numpy as np
from cyclex.study.guess.moves import Moves
from cyclex.study.guess.samples import Samples
from cyclex.study.numerics.arrays import Floats

_MOST_ROUNDS = 4


def acyclic_start(samples: Samples, moves: Moves, penalty: float) -> Floats:
    """The rows of `I − W`. Each variable in turn moves to its best place, while there is work."""

    @cache
    def fitted(variable: int, support: bytes) -> tuple[float, Floats]:
        row = samples.regression(variable, np.frombuffer(support, bool))
        entropy = -samples.density(variable, row).likelihood / samples.count
        return entropy + penalty * np.count_nonzero(row), row

    @cache
    def after(variable: int, *earlier: int) -> tuple[float, Floats]:
        offered = np.bincount([variable, *earlier], minlength=samples.variables) > 0
        support = moves.selected(variable, offered)
        score, row = fitted(variable, support.tobytes())
        return score + np.sum(support > offered), row  # a required cause must come earlier

    def score(variable: int, earlier: list[int]) -> float:
        return 0.0 if samples.work.is_spent else after(variable, *sorted(earlier))[0]

    def moved(variable: int, order: list[int]) -> list[int]:
        rest = [other for other in order if other != variable]
        passed = [score(v, rest[:k]) - score(v, [*rest[:k], variable]) for k, v in enumerate(rest)]
        totals = np.cumsum([0, *passed]) + [score(variable, rest[:k]) for k in range(len(order))]
        totals[order.index(variable)] -= 1e-9
        place = int(totals.argmin())
        return order if samples.work.is_spent else [*rest[:place], variable, *rest[place:]]

    # A mixture of sources is more Gaussian than one source, so roots tend to come first.
    order = sorted(range(samples.variables), key=lambda variable: after(variable)[0])
    for _ in range(_MOST_ROUNDS):
        for variable in (before := order):
            order = moved(variable, order)
        if order == before:
            break
    return np.array([after(v, *sorted(order[: order.index(v)]))[1] for v in range(len(order))])
