"""A single graph, with the probability of every edge and how it was found."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from cyclex.study.inference.options import Targets
from cyclex.study.numerics.arrays import Floats, Mask


@dataclass(frozen=True, eq=False)
class Guess:
    """`[i, j]` is about the edge from `j` to `i`."""

    weights: Floats  # 0 where the guess has no edge
    probabilities: Floats  # of every edge, guessed or not
    searched: bool = False  # or else it is the mode's answer
    rough: bool = False  # no model fits exactly, so weak edges are left out
    cut_short: bool = False  # the search ran out of work
    unpooled: Sequence[Targets] = ()  # experiments that changed more than their targets explain
    smoothed: bool = False  # neighbouring samples were averaged

    @property
    def edges(self) -> Mask:
        return self.weights != 0

    @property
    def presence(self) -> Floats:
        """The probability of an edge either way. Two uncertain edges of one pair are taken for
        alternatives, as they nearly always are."""
        return np.minimum(self.probabilities + self.probabilities.T, 1.0)

    @property
    def direction(self) -> Floats:
        """The probability of this edge, if there is one between the two."""
        return self.probabilities / np.maximum(self.presence, np.finfo(float).tiny)
