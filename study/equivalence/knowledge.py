"""What a user knows of the system, and the members of a class that agree with it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass, class_of, structure
from cyclex.study.equivalence.stability import choices
from cyclex.study.numerics.arrays import Indices
from numpy.typing import NDArray

Arrow = tuple[int, int]  # a source and its target
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Knowledge:
    names: Sequence[str]
    stable: bool = False
    forbid: Sequence[Arrow] = ()
    require: Sequence[Arrow] = ()
    no_causes: Sequence[int] = ()

    def __post_init__(self) -> None:
        for target, source in np.argwhere(self.required & self.forbidden):
            raise ValueError(
                f"{self._arrow(source, target)} is required, but forbid or no_causes rules it out: "
                "take one of the statements back"
            )

    @property
    def required(self) -> Mask:
        """`[i, j]` is about the edge from `j` to `i`, as in `W`."""
        return self._mask(self.require)

    @property
    def forbidden(self) -> Mask:
        mask = self._mask(self.forbid)
        mask[list(self.no_causes)] = True
        return mask

    def narrowed(self, candidates: EquivalenceClass) -> tuple[EquivalenceClass, list[str]]:
        """The members that agree, and a warning for each statement that would leave none."""
        contradictions = []
        for statement, variable, rows in self._statements(candidates):
            if left := _restricted(candidates, np.array([variable]), rows[None]):
                candidates = left
            else:
                contradictions.append(_contradiction(statement))
        if not self.stable:
            return candidates, contradictions
        for component, ways in list(choices(candidates)):
            if ways and ways.stable.any():
                allowed = np.zeros((len(component), candidates.variables), bool)
                allowed[np.arange(len(component)), ways.rows[ways.stable]] = True
                candidates = _restricted(candidates, ways.variables, allowed) or candidates
            elif ways:
                among = ", ".join(self.names[variable] for variable in component)
                contradictions.append(_contradiction(f"the feedback among {among} is stable"))
        return candidates, contradictions

    def _statements(self, candidates: EquivalenceClass) -> Iterator[tuple[str, int, Mask]]:
        """Each in words, with the variable that it is about and the rows that it leaves to it."""
        if not (self.forbid or self.require or self.no_causes):
            return
        support = structure(candidates).matrix.toarray() != 0
        for variable in sorted(self.no_causes):
            yield f"{self.names[variable]} has no causes", variable, support.sum(axis=1) == 1
        for source, target in sorted(self.forbid):
            yield f"there is no edge {self._arrow(source, target)}", target, ~support[:, source]
        for source, target in sorted(self.require):
            yield f"there is an edge {self._arrow(source, target)}", target, support[:, source]

    def _mask(self, arrows: Sequence[Arrow]) -> Mask:
        mask = np.zeros((len(self.names),) * 2, bool)
        for source, target in arrows:
            mask[target, source] = True
        return mask

    def _arrow(self, source: int, target: int) -> str:
        return f"{self.names[source]} -> {self.names[target]}"


def _restricted(
    candidates: EquivalenceClass, variables: Indices, rows: Mask
) -> EquivalenceClass | None:
    allowed = np.ones((candidates.variables,) * 2, bool)
    allowed[variables] = rows
    left = structure(candidates).restricted(lambda variable, row: allowed[variable, row])
    return class_of(left) if left else None


def _contradiction(statement: str) -> str:
    return (
        f"You stated that {statement}, but no model that fits the data (and your other statements) "
        "agrees. Either that contradicts the data, or an assumption fails. It ruled no model out."
    )
