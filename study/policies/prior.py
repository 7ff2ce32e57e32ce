"""Guess the true member from its weights, and intervene where the guess is cheapest to prove.

Targets identify a member exactly when they meet all its cycles. So likely members vote for the
variables of their smallest feedback vertex sets. Only experiments ever rule a member out.
"""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from cyclex.study.costs import Costs
from cyclex.study.equivalence.blocks import Block
from cyclex.study.equivalence.members import structure
from cyclex.study.numerics.arrays import Floats, Indices
from cyclex.study.policies.learnt_law import LearntLaw
from cyclex.study.policies.posterior import Posterior, StatedLaw
from cyclex.study.policies.protocol import Context, Policy, Situation
from cyclex.study.policies.small_sets import small_sets

_FEWEST_DRAWS, _MOST_DRAWS = 2, 32
_DRAWN_VARIABLES = 2048  # draws × block size
_SWEEPS_PER_DRAW = 2  # at each temperature
# A variable in most of the smallest sets is likelier to be in one for the true member too.
_FREQUENCY_WEIGHT = 0.2
# Where the draws disagree about a variable's row, its outcome improves the later guesses.
_BENEFIT_WEIGHT = 0.5


@dataclass(frozen=True)
class _Guess:
    member: Indices
    share: float  # of the draws
    sets: Floats  # the smallest feedback vertex sets found, one 0/1 row each


class Prior(Policy):
    uses_weights = True
    uses_costs = True
    imagined_outcomes = 4

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._posterior: Posterior | None = None
        self._guesses: WeakKeyDictionary[Block, list[_Guess]] = WeakKeyDictionary()

    def scores(self, now: Situation) -> Floats:
        scores = np.full(now.candidates.variables, -np.inf)
        for block in structure(now.candidates).blocks:
            if block not in self._guesses:
                self._guesses[block] = self._guess(now, block)
            scores[block.variables] = _votes(self._guesses[block]) * self._doubt(block)
        return scores.round(9)

    def overlaps(self, block: Block, costs: Costs) -> Floats:
        """`v` loses a guess's vote if it shares no smallest set with `u`, or forms a 2-cycle with
        it: an experiment does not tell which of its targets has which row."""
        losses = np.zeros((block.size, block.size))
        for guess in self._guesses[block]:
            edges = np.zeros_like(losses, bool)
            edges[*_edges(block, guess.member)] = True
            voted = guess.sets.sum(axis=0) > 0
            apart = (guess.sets.T @ guess.sets == 0) & voted & voted[:, None]
            losses += guess.share * (apart | edges & edges.T)
        return losses * self._doubt(block)

    def _doubt(self, block: Block) -> Floats | float:
        """Under a posterior, a variable stays in its block although its row is all but certain."""
        return 1.0 if block.log_weights is None else block.benefits(self.context.estimate(block))

    def _guess(self, now: Situation, block: Block) -> list[_Guess]:
        rng, costs = self.context.rng, now.costs.relative[block.variables]
        left, law = structure(now.candidates), self.context.prior
        if self._posterior is None:
            self._posterior = StatedLaw(left.matrix, law) if law else LearntLaw(left)
        draws = min(max(_DRAWN_VARIABLES // block.size, _FEWEST_DRAWS), _MOST_DRAWS)
        drawn = self._posterior.draw(left, block, draws, rng)
        members, counts = np.unique(drawn, axis=0, return_counts=True)
        guesses = []
        for member, count in zip(members, counts.tolist(), strict=True):
            sets = small_sets(_edges(block, member), costs, count * _SWEEPS_PER_DRAW, rng)
            guesses.append(_Guess(member, count / draws, sets))
        return guesses


def _votes(guesses: list[_Guess]) -> Floats:
    shares = np.array([guess.share for guess in guesses])
    members = np.array([guess.member for guess in guesses])
    frequencies = np.array([guess.sets.mean(axis=0) for guess in guesses])
    votes = (1 - _FREQUENCY_WEIGHT) * (frequencies > 0) + _FREQUENCY_WEIGHT * frequencies
    benefits = shares @ (members[:, None] != members)
    return shares @ (votes + _BENEFIT_WEIGHT * benefits)


def _edges(block: Block, member: Indices) -> Indices:
    """A member's graph: a row of causes, and a row of their effects."""
    causes = block.takers
    effects = member.argsort()[block.options]
    return np.array([causes, effects])[:, causes != effects]
