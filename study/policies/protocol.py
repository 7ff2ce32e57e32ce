"""What a policy is given, and what it gives the designer."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from cyclex.study.costs import Costs
from cyclex.study.equivalence.blocks import Block
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.equivalence.samplers import Estimator
from cyclex.study.ica.protocol import Experiment, Targets
from cyclex.study.numerics.arrays import Floats
from cyclex.study.numerics.weight_laws import WeightLaw


@dataclass(frozen=True)
class Context:
    """What a policy has for a whole run."""

    rng: np.random.Generator
    estimate: Estimator
    prior: WeightLaw | None = None  # None: learn it
    notes: list[str] = field(default_factory=list)  # they end up in the row's `message`


class Situation(NamedTuple):
    """What a policy has for one choice."""

    candidates: EquivalenceClass
    costs: Costs
    observe: Callable[[], Any] = lambda: None  # gives the observations
    experiments: tuple[Experiment, ...] = ()


class Policy:
    """Ranks the variables. One instance serves one designer, so it may remember its work."""

    uses_sampler = False
    uses_weights = False  # and so a prior on them
    uses_costs = False
    plans_single_targets = False
    imagined_outcomes = 16  # of a round's earlier experiments, when it chooses a later one

    def __init__(self, context: Context) -> None:
        self.context = context

    def scores(self, now: Situation) -> Floats:
        """One number per variable. The highest is the next target, the first of them on a tie.

        A variable that scores −inf is never chosen. Give every variable of an open block a finite
        score: the best may be barred, and an experiment may take several targets.
        """
        raise NotImplementedError

    def overlaps(self, block: Block, costs: Costs) -> Floats | None:
        """`[u, v]` is what `v`'s score loses once `u` is a target of the same experiment."""
        return None

    def resolves(self, candidates: EquivalenceClass) -> bool:
        """Whether it also chooses while the fit has unresolved variables. If not, the mode does."""
        return False

    def chose(self, targets: Targets) -> bool:
        """Whether targets taken from its last scores were its choice, rather than a stand-in."""
        return True
