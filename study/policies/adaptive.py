"""The paper's greedy policy: intervene where most of the class is expected to be ruled out."""

from weakref import WeakKeyDictionary

import numpy as np
from cyclex.study.equivalence.blocks import Block
from cyclex.study.equivalence.members import EquivalenceClass, structure
from cyclex.study.numerics.arrays import Floats
from cyclex.study.policies.protocol import Means, Policy
from scipy import sparse


class Adaptive(Policy):
    uses_sampler = True

    def __init__(self, means: Means) -> None:
        super().__init__(means)
        self._estimates: WeakKeyDictionary[Block, Floats] = WeakKeyDictionary()

    def scores(self, candidates: EquivalenceClass) -> Floats:
        scores = np.full(candidates.variables, -np.inf)
        for block in structure(candidates).blocks:
            scores[block.variables] = block.benefits(self._shares(block))
        return scores.round(9)  # ties must not be broken by rounding errors

    def overlaps(self, block: Block) -> Floats:
        """A set's benefit is the number of rows that it holds in one random member and not in
        another. For one target that is `1 − Σ p²`; rows that two targets trade do not count."""
        shares = sparse.csr_array((self._shares(block), block.options, block.starts))
        return 2 * (shares @ shares.T).toarray()

    def _shares(self, block: Block) -> Floats:
        """A block that no experiment has changed keeps its estimate."""
        if block not in self._estimates:
            self._estimates[block] = self.means.estimate(block)
        return self._estimates[block]
