"""What a policy is given, and what it gives the designer."""

from dataclasses import dataclass, field

import numpy as np
from cyclex.study.equivalence.blocks import Block
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.equivalence.samplers import Estimator
from cyclex.study.numerics.arrays import Floats
from cyclex.study.numerics.weight_laws import WeightLaw


@dataclass(frozen=True)
class Means:
    """All that a policy has besides the class."""

    rng: np.random.Generator
    estimate: Estimator
    prior: WeightLaw | None = None  # None: learn it
    notes: list[str] = field(default_factory=list)  # they end up in the row's `message`


class Policy:
    """Ranks the variables. One instance serves one designer, so it may remember its work."""

    uses_sampler = False
    uses_weights = False  # and so a prior on them
    plans_single_targets = False

    def __init__(self, means: Means) -> None:
        self.means = means

    def scores(self, candidates: EquivalenceClass) -> Floats:
        """One number per variable. The highest is the next target, the first of them on a tie.

        A variable that scores −inf is never chosen. Give every variable of an open block a finite
        score: the best may be barred, and an experiment may take several targets.
        """
        raise NotImplementedError

    def overlaps(self, block: Block) -> Floats | None:
        """`[u, v]` is what `v`'s score loses once `u` is a target of the same experiment."""
        return None
