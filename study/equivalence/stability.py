"""Which members of a class are stable: their `W` has a spectral radius below 1."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass, class_of, structure
from cyclex.study.numerics.arrays import Floats, Indices
from numpy.typing import NDArray

# Weights are estimates, so a radius must exceed 1 clearly before it rules a member out.
LARGEST_RADIUS = 1.05
_MOST_MEMBERS = 5_000
_MOST_WORK = 1e8  # members × variables³, for their eigenvalues


def radius(weights: Floats) -> float:
    return float(np.abs(np.linalg.eigvals(weights)).max())


@dataclass(frozen=True, eq=False)
class Choices:
    """The ways to give rows to one feedback component. Components choose independently."""

    variables: Indices
    rows: Indices  # a line for each way
    entries: Floats  # of all rows, at these variables

    @cached_property
    def stable(self) -> NDArray[np.bool_]:
        systems = self.entries[self.rows]
        systems /= systems.diagonal(axis1=1, axis2=2)[:, :, None].copy()
        eigenvalues = np.linalg.eigvals(np.eye(len(self.variables)) - systems)
        return np.abs(eigenvalues).max(axis=1) < LARGEST_RADIUS


def choices(candidates: EquivalenceClass) -> Iterator[tuple[list[int], Choices | None]]:
    """Each feedback component and its choices, or None if they are too many to list."""
    parts = structure(candidates)
    for component in candidates.components():
        if len(component) == 1:
            continue
        variables = np.array(component)
        most = max(1, min(_MOST_MEMBERS, int(_MOST_WORK / len(component) ** 3)))
        own = [block for block in parts.blocks if block.variables[0] in variables]
        alone = class_of(type(parts)(parts.matrix, parts.support, parts.member, own))
        rows = np.array([member[variables] for member in islice(alone.members(), most + 1)])
        entries = parts.matrix[:, variables].toarray()
        yield component, Choices(variables, rows, entries) if len(rows) <= most else None
