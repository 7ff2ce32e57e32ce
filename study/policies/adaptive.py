"""The paper's greedy policy: intervene where most of the class is expected to be ruled out."""

from weakref import WeakKeyDictionary

import numpy as np
from cyclex.study.costs import Costs
from cyclex.study.equivalence.blocks import Block
from cyclex.study.equivalence.members import structure
from cyclex.study.numerics.arrays import Floats
from cyclex.study.policies.protocol import Context, Policy, Situation
from scipy import sparse


class Adaptive(Policy):
    uses_sampler = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._estimates: WeakKeyDictionary[Block, Floats] = WeakKeyDictionary()

    def scores(self, now: Situation) -> Floats:
        scores = np.full(now.candidates.variables, -np.inf)
        for block in structure(now.candidates).blocks:
            scores[block.variables] = block.benefits(self._shares(block))
        return scores.round(9)  # ties must not be broken by rounding errors

    def overlaps(self, block: Block, costs: Costs) -> Floats:
        """A set's benefit is the number of rows that it holds in one random member and not in
        another. For one target that is `1 − Σ p²`; rows that two targets trade do not count."""
        shares = sparse.csr_array((self._shares(block), block.options, block.starts))
        return 2 * (shares @ shares.T).toarray()

    def _shares(self, block: Block) -> Floats:
        """A block that no experiment has changed keeps its estimate."""
        if block not in self._estimates:
            self._estimates[block] = self.context.estimate(block)
        return self._estimates[block]


class PerCost(Adaptive):
    """The greedy benefit over the cost, as in weighted set cover."""

    uses_costs = True

    def scores(self, now: Situation) -> Floats:
        return super().scores(now) / now.costs.relative

    def overlaps(self, block: Block, costs: Costs) -> Floats:
        return super().overlaps(block, costs) / costs.relative[block.variables]
