"""What a user says they know, from names to variables."""

import math
import re
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

from cyclex.advice.names import Names, find, resolve
from cyclex.study.costs import Costs, checked_costs
from cyclex.study.equivalence.knowledge import Arrow, Knowledge

Arrows = str | tuple[str | int, str | int] | Iterable[str | Sequence[Names]]

_KIND = "one of the variables"
_ARROWS = ("->", "→", ">", ":", ",")  # in order of preference


class Naming:
    """Positions count in the user's order of `variables`; the results, in that of `names`."""

    def __init__(self, variables: list[str], names: list[str]) -> None:
        self._variables, self._names = variables, names

    def knowledge(
        self, stable: bool, forbid: Arrows, require: Arrows, no_causes: Names
    ) -> Knowledge:
        arrows = self._arrows("forbid", forbid), self._arrows("require", require)
        return Knowledge(self._names, bool(stable), *arrows, self.numbers("no_causes", no_causes))

    def numbers(self, option: str, wanted: Names | None) -> list[int]:
        try:
            chosen = resolve(() if wanted is None else wanted, self._variables, _KIND)
        except ValueError as error:
            raise ValueError(f"{option}: {error}") from None
        return sorted(set(map(self._names.index, chosen)))

    def costs(self, costs: Any, budget: float | None) -> Costs:
        """From a mapping, or a number for each variable."""
        if hasattr(costs, "items"):
            costs = {
                self._names[number]: cost
                for wanted, cost in costs.items()
                for number in self.numbers("costs", wanted)
            }
        each = dict(zip(self._variables, checked_costs(costs, self._variables), strict=True))
        return Costs.of(each, self._names, budget)

    def _arrows(self, option: str, wanted: Arrows | None) -> list[Arrow]:
        wanted = () if wanted is None else wanted
        items: list[object] = [wanted] if isinstance(wanted, str | int) else list(wanted)
        if len(items) == 2 and self._are_variables(items):
            items = [items]
        return sorted({arrow for item in items for arrow in self._parsed(option, item)})

    def _parsed(self, option: str, item: object) -> list[Arrow]:
        if isinstance(item, str) and not any(map(self._are_variables, _cuts(item))):
            parts = item.split(",")
            if len(parts) > 1 and all(map(_cuts, parts)):  # as in "a->b,c->d"
                return [arrow for part in parts for arrow in self._parsed(option, part)]
        ends = item
        if isinstance(item, str):
            ends = min(_cuts(item), key=lambda cut: not self._are_variables(cut), default=None)
        if not (isinstance(ends, Sequence) and len(ends) == 2):
            raise ValueError(f'{option} takes edges as A:B, "A->B" or pairs (A, B), not {item!r}')
        sources, targets = (self.numbers(option, end) for end in ends)
        arrows = [(one, other) for one in sources for other in targets if one != other]
        if not arrows:
            raise ValueError(f"{option}: an edge joins two different variables, unlike {item!r}")
        return arrows

    def _are_variables(self, items: Iterable[object]) -> bool:
        return all(
            isinstance(item, Integral) or (isinstance(item, str) and find(item, self._names))
            for item in items
        )


def _cuts(text: str) -> list[tuple[str, str]]:
    """Names may hold any sign, so an edge may be cut at any of several places."""
    signs = (sign for arrow in _ARROWS for sign in re.finditer(arrow, text))
    return [(text[: sign.start()].strip(), text[sign.end() :].strip()) for sign in signs]


def checked_least_effect(least_effect: object) -> float | None:
    if least_effect is None:
        return None
    if isinstance(least_effect, bool) or not (
        isinstance(least_effect, Real) and 0 <= float(least_effect) < math.inf
    ):
        raise ValueError(
            f"least_effect is a standardised effect of 0 or more, such as 0.1, not {least_effect!r}"
        )
    return float(least_effect)


def stated(knowledge: Knowledge) -> list[str]:
    """As the answer lists it among its assumptions."""
    names = knowledge.names

    def listed(arrows: Sequence[Arrow]) -> str:
        return ", ".join(f"{names[source]} -> {names[target]}" for source, target in arrows)

    statements = (
        (knowledge.stable, "the system is stable"),
        (knowledge.no_causes, f"no causes of {', '.join(names[v] for v in knowledge.no_causes)}"),
        (knowledge.forbid, f"no edge {listed(knowledge.forbid)}"),
        (knowledge.require, f"an edge {listed(knowledge.require)}"),
    )
    return [f"{words}, as you stated" for given, words in statements if given]
