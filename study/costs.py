"""What it costs to set each variable, and what a run may still spend. A variable is paid once."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
from cyclex.study.choices import unknown
from cyclex.study.numerics.arrays import Floats
from numpy.typing import NDArray

_ROUNDING = 1e-12  # so that a budget of 0.3 buys 0.1 and 0.2
_FREE_SHARE = 1e-3


@dataclass(frozen=True, eq=False)
class Costs:
    each: Floats
    budget: float = math.inf
    paid: frozenset[int] = frozenset()

    @classmethod
    def of(cls, costs: Any, names: Sequence[str], budget: object = None) -> "Costs":
        """From a user's arguments, checked."""
        checked = cls(checked_costs(costs, names), checked_budget(budget))
        if checked.unaffordable.all():
            raise ValueError(
                f"cost_budget = {checked.budget:g} buys nothing: the cheapest variable, "
                f"{names[int(checked.each.argmin())]}, costs {checked.each.min():g}. "
                "Raise the budget"
            )
        return checked

    @property
    def spent(self) -> float:
        return math.fsum(map(self.each.item, self.paid))

    @property
    def marginal(self) -> Floats:
        """What setting each variable would add."""
        marginal = self.each.copy()
        marginal[list(self.paid)] = 0.0
        return marginal

    @property
    def relative(self) -> Floats:
        """The marginal costs over the least positive cost. None is 0, so that they can divide.
        Equal costs stay equal, and so steer no policy."""
        if (self.each == self.each[0]).all():
            return np.ones(len(self.each))
        least = self.each.min(where=self.each > 0, initial=np.inf)
        return np.maximum(self.marginal / least, _FREE_SHARE)

    @property
    def unaffordable(self) -> NDArray[np.bool_]:
        if self.budget == math.inf:
            return np.zeros(len(self.each), bool)
        return self.marginal > max(self.budget * (1 + _ROUNDING) - self.spent, 0.0)

    @property
    def shortfall(self) -> str:
        return (
            f"{max(self.budget - self.spent, 0):.6g} of cost_budget = {self.budget:g} is left, "
            "which buys no experiment that would help"
        )

    def after(self, targets: Iterable[int]) -> "Costs":
        return Costs(self.each, self.budget, self.paid.union(targets))

    def affordable(self, targets: Sequence[int]) -> tuple[int, ...]:
        """Those that the budget pays for, when they are bought in this order."""
        if self.budget == math.inf:
            return tuple(targets)
        bought: tuple[int, ...] = ()
        for target in targets:
            if not self.after(bought).unaffordable[target]:
                bought += (target,)
        return bought


def checked_costs(costs: Any, names: Sequence[str]) -> Floats:
    """From one number for each variable, or a mapping by name or number. The others cost 1."""
    if costs is None or (isinstance(costs, str) and costs == "equal"):
        return np.ones(len(names))
    if hasattr(costs, "items"):
        costs = _in_order(dict(costs.items()), list(names))
    if isinstance(costs, str) or not np.iterable(costs) or len(costs := list(costs)) != len(names):
        raise ValueError(
            f"costs must be {len(names)} numbers, one for each variable, or a mapping such as "
            f"{{{names[0]!r}: 3}}"
        )
    return np.array([checked_cost(cost, name) for name, cost in zip(names, costs, strict=True)])


def checked_cost(cost: Any, name: object) -> float:
    if not (_is_number(cost) and 0 <= cost < math.inf):
        shown = f"{float(cost):g}" if _is_number(cost) else repr(cost)
        raise ValueError(
            f"the cost of {name} is {shown}, but a cost must be a finite number, and not negative"
        )
    return float(cost)


def checked_budget(budget: Any) -> float:
    if budget is None:
        return math.inf
    if not (_is_number(budget) and budget >= 0):
        raise ValueError(f"cost_budget must be a number, and not negative: got {budget!r}")
    return float(budget)


def _in_order(costs: Mapping[Any, Any], names: list[str]) -> list[Any]:
    places = {name: place for place, name in enumerate(names)}
    ordered: list[Any] = [1.0] * len(names)
    for key, cost in costs.items():
        if str(key) in places:
            ordered[places[str(key)]] = cost
        elif isinstance(key, Integral) and 0 <= int(key) < len(names):
            ordered[int(key)] = cost
        else:
            raise ValueError(f"costs: {unknown('variable', key, names)}")
    return ordered


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
