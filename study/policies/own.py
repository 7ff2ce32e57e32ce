"""A user's function as a policy."""

from collections.abc import Callable
from typing import Any

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass, structure
from cyclex.study.numerics.arrays import Floats
from cyclex.study.policies.protocol import Means, Policy

# Returns the next target, or one score for each variable.
PolicyFunction = Callable[[EquivalenceClass, np.random.Generator], Any]


class Own(Policy):
    def __init__(self, means: Means, function: PolicyFunction) -> None:
        super().__init__(means)
        self._function = function

    def scores(self, candidates: EquivalenceClass) -> Floats:
        size = candidates.variables
        answer = np.asarray(self._function(candidates, self.means.rng))
        if answer.shape == () and answer.dtype.kind in "iu" and 0 <= answer < size:
            # The other open variables stand by, in case that one cannot be the target.
            scores = np.full(size, -np.inf)
            for block in structure(candidates).blocks:
                scores[block.variables] = 0.0
            scores[answer] = 1.0
            return scores
        if answer.shape == (size,) and answer.dtype.kind in "biuf" and not np.isnan(answer).any():
            return answer.astype(np.float64)
        raise ValueError(
            f"a policy returns a variable from 0 to {size - 1}, or {size} scores, "
            f"not {answer.tolist()!r}"
        )
