"""Ask a policy for its scores, outside the designer's loop."""

import numpy as np
from cyclex.study.costs import Costs
from cyclex.study.policies import make_policy
from cyclex.study.policies.protocol import Situation


def situation(candidates):
    return Situation(candidates, Costs(np.ones(candidates.variables)))


def of(policy, candidates, seed=0):
    chooser = make_policy(policy, "auto", 1, "learnt", np.random.default_rng(seed))
    return chooser.scores(situation(candidates))
