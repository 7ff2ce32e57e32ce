"""Baselines: a random variable, or the one with most rows left.

The published ones only peel off variables that have a single row left, so they also spend
experiments on variables whose row is certain. The pruned ones know which entries are possible.
"""

import numpy as np
from cyclex.study.equivalence.members import structure
from cyclex.study.numerics.arrays import Floats, Indices, Mask
from cyclex.study.numerics.tiers import compiled_when_hot
from cyclex.study.policies.protocol import Policy, Situation


class MaxDegree(Policy):
    def scores(self, now: Situation) -> Floats:
        left = structure(now.candidates)
        revealed = np.fromiter(left.revealed, np.int64)
        degrees, is_taken = np.zeros(len(left.member)), np.zeros(len(left.member), bool)
        _peel(left.support.starts, left.support.options, left.member, revealed, is_taken, degrees)
        return degrees


class MaxDegreePruned(Policy):
    def scores(self, now: Situation) -> Floats:
        degrees = np.full(now.candidates.variables, -np.inf)
        for block in structure(now.candidates).blocks:
            degrees[block.variables] = block.degrees
        return degrees


class Random(MaxDegree):
    def scores(self, now: Situation) -> Floats:
        return _at_random(super().scores(now), self.context.rng)


class RandomPruned(MaxDegreePruned):
    def scores(self, now: Situation) -> Floats:
        return _at_random(super().scores(now), self.context.rng)


def _at_random(degrees: Floats, rng: np.random.Generator) -> Floats:
    return np.minimum(degrees, rng.random(len(degrees)))


@compiled_when_hot
def _peel(
    starts: Indices,
    options: Indices,
    member: Indices,
    revealed: Indices,
    is_taken: Mask,
    degrees: Floats,
) -> None:
    """Set each variable's number of rows, or −inf once it is peeled off with its row."""
    for variable in revealed:
        degrees[variable], is_taken[member[variable]] = -np.inf, True
    peeling = True
    while peeling:
        peeling = False
        for variable in range(len(member)):
            if degrees[variable] >= 0:
                degree = 0
                for entry in range(starts[variable], starts[variable + 1]):
                    degree += not is_taken[options[entry]]
                degrees[variable] = degree
                if degree == 1:
                    degrees[variable], is_taken[member[variable]], peeling = -np.inf, True, True
