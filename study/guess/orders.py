"""A good acyclic graph to start from, by a search over causal orders.

Adding edges one by one fails where several effects share their causes: it links the effects.
"""

from functools import cache

import numpy as np
from cyclex.study.equivalence.knowledge import Knowledge
from cyclex.study.guess.entropy import entropy
from cyclex.study.guess.models import Fitter
from cyclex.study.guess.samples import Samples
from cyclex.study.numerics.arrays import Floats

_SAMPLES_FOR_SORTING = 4_000
_MOST_ROUNDS = 4


def acyclic_start(fitter: Fitter, knowledge: Knowledge, price: float, work: float) -> Floats:
    """The rows of `I − W`. Each variable in turn moves to its best place, until `work` is spent."""
    samples, allowed, required = fitter.samples, ~knowledge.forbidden, knowledge.required
    alone = cache(fitter.alone)

    @cache
    def causes(variable: int, earlier: frozenset[int]) -> tuple[int, ...]:
        offered = (other for other in earlier if allowed[variable, other])
        return samples.worthwhile(
            variable, offered, price, required[variable].nonzero()[0].tolist()
        )

    def cost(variable: int, earlier: list[int]) -> float:
        chosen = causes(variable, frozenset(earlier))
        return alone(variable, chosen) + price * len(chosen) + len(set(chosen) - set(earlier))

    def moved(variable: int, order: list[int]) -> list[int]:
        others = [other for other in order if other != variable]
        passed = [
            cost(other, others[:k]) - cost(other, [*others[:k], variable])
            for k, other in enumerate(others)
        ]
        totals = np.cumsum([0, *passed]) + [cost(variable, others[:k]) for k in range(len(order))]
        totals[order.index(variable)] -= 1e-9
        place = int(totals.argmin())
        return [*others[:place], variable, *others[place:]]

    order = _least_gaussian_first(samples)
    # One move regresses every variable on those before it, three times.
    limit = samples.work + work - len(order) ** 2 * (1_500 + len(order) ** 2 / 7)
    for _ in range(_MOST_ROUNDS):
        before = order
        for variable in before:
            order = moved(variable, order) if samples.work < limit else order
        if order == before:
            break
    rows = {v: samples.regression(v, causes(v, frozenset(order[:k]))) for k, v in enumerate(order)}
    return np.array([rows[variable] for variable in range(len(order))])


def _least_gaussian_first(samples: Samples) -> list[int]:
    """A mixture of sources is more Gaussian than one source, so roots tend to come first."""
    residuals = samples.values[:, :: -(-samples.count // _SAMPLES_FOR_SORTING)].copy()
    residuals -= residuals.mean(axis=1, keepdims=True)
    left, order = list(range(samples.variables)), []
    while left:
        residuals /= residuals.std(axis=1, keepdims=True) + 1e-300
        place = int(np.argmin([entropy(residual) for residual in residuals]))
        order.append(left.pop(place))
        root, residuals = residuals[place], np.delete(residuals, place, axis=0)
        residuals -= np.outer(residuals @ root / len(root), root)
    return order
