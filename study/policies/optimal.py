"""The fewest interventions in expectation, if all members are equally likely.

Costs add up over the blocks, so each block is solved on its own.
"""

from dataclasses import replace
from itertools import islice
from weakref import WeakKeyDictionary

import numpy as np
from cyclex.study.equivalence.blocks import Block
from cyclex.study.equivalence.members import EquivalenceClass, structure
from cyclex.study.equivalence.samplers import estimator
from cyclex.study.numerics.arrays import Floats
from cyclex.study.policies.adaptive import Adaptive
from cyclex.study.policies.decision_trees import DecisionTrees
from cyclex.study.policies.protocol import Context, Situation
from cyclex.study.policies.rollouts import best_opening, list_members

EXACT_MEMBERS = 256
_MOST_LISTED = 2**19  # members × variables
_INEXACT = f"optimal is not exact here: it looked ahead in a block of over {EXACT_MEMBERS} members"


class Optimal(Adaptive):
    """Greedy's scores, with each block's best target lifted above them all."""

    uses_sampler = False
    plans_single_targets = True
    imagined_outcomes = 4

    def __init__(self, context: Context) -> None:
        super().__init__(replace(context, estimate=estimator("auto", 1, context.rng)))
        self._targets: WeakKeyDictionary[Block, int] = WeakKeyDictionary()

    def scores(self, now: Situation) -> Floats:
        scores = super().scores(now)
        for block in structure(now.candidates).blocks:
            if block not in self._targets:
                self._targets[block] = self._best_target(block, scores[block.variables])
            scores[block.variables[self._targets[block]]] += 1
        return scores

    def _best_target(self, block: Block, benefits: Floats) -> int:
        members = list_members(block, max(EXACT_MEMBERS, _MOST_LISTED // block.size))
        if members is not None and len(members) <= EXACT_MEMBERS:
            return DecisionTrees(members).best_target()
        if _INEXACT not in self.context.notes:
            self.context.notes.append(_INEXACT)
        return int(benefits.argmax()) if members is None else best_opening(members)


def least_cost(candidates: EquivalenceClass) -> float:
    """The least expected number of single-target interventions that identifies the model."""
    total = 0.0
    for block in structure(candidates).blocks:
        members = list_members(block, EXACT_MEMBERS)
        if members is None:
            raise ValueError(f"the least cost needs blocks of at most {EXACT_MEMBERS} members")
        total += DecisionTrees(members).least_cost()
    return total


def best_reward(candidates: EquivalenceClass, budget: int) -> float:
    """The greatest expected share of the class that `budget` single-target interventions rule out.

    The blocks compete for the budget, so here the limit on members holds for the whole class.
    """
    if budget < 0:
        raise ValueError(f"the budget must be 0 or more, not {budget}")
    members = np.array(list(islice(candidates.members(), EXACT_MEMBERS + 1)))
    if len(members) > EXACT_MEMBERS:
        raise ValueError(f"the best reward needs a class of at most {EXACT_MEMBERS} members")
    return DecisionTrees(members).best_reward(budget)
