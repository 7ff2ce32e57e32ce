"""How sure a fit is of its rows."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.inference.data import DataSet
from cyclex.study.inference.intervals import CriticalValues, WeightBounds
from cyclex.study.inference.likelihood.quadratic import Quadratic
from cyclex.study.inference.posterior import edges
from cyclex.study.inference.selection.moves import Move, moves_of
from cyclex.study.numerics.arrays import Floats, Mask


class Estimate(ABC):
    @abstractmethod
    def edge_probabilities(self, candidates: EquivalenceClass) -> Floats:
        """`[i, j]` is for the edge from `j` to `i`, over the fit's class or a part of it."""


@dataclass(frozen=True, eq=False)
class LinearEstimate(Estimate):
    quadratic: Quadratic  # its rows are the class's
    observed: DataSet
    critical: CriticalValues
    competitors: Sequence[Move] | None = None  # if a search has them already
    unresolved: tuple[int, ...] = ()  # variables whose rows may be mixed with each other
    confounded: tuple[tuple[int, int], ...] = ()  # pairs that share a hidden cause
    measurement_noise: Floats | None = None  # each variable's s.d., in its own units

    @cached_property
    def bounds(self) -> WeightBounds:
        return WeightBounds(self.quadratic, self.observed.scale, self.critical, self.unresolved)

    @cached_property
    def entry_probabilities(self) -> Floats:
        """`[row, variable]`: that the entry is not zero."""
        rows, penalty = range(len(self.quadratic.support)), self.critical.listed
        moves = self.competitors
        if moves is None:
            moves = [move for row in rows for move in moves_of(self.quadratic, row, penalty)]
        return edges.entry_probabilities(self.quadratic, moves)

    def edge_probabilities(self, candidates: EquivalenceClass) -> Floats:
        probabilities = edges.edge_probabilities(candidates, self.entry_probabilities)
        among = np.ix_(self.unresolved, self.unresolved)  # the data give these no direction
        probabilities[among] = (probabilities[among] + probabilities[among].T) / 2
        return probabilities


def pairs_of(symmetric: Mask) -> tuple[tuple[int, int], ...]:
    return tuple((first, second) for first, second in np.argwhere(np.triu(symmetric)).tolist())
