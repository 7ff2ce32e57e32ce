"""Policies: ways to rank the variables as the next target."""

import numpy as np
from cyclex.study.choices import choose
from cyclex.study.equivalence.samplers import estimator
from cyclex.study.numerics.weight_laws import parse_law
from cyclex.study.own import OwnFunction
from cyclex.study.policies.adaptive import Adaptive, PerCost
from cyclex.study.policies.baselines import MaxDegree, MaxDegreePruned, Random, RandomPruned
from cyclex.study.policies.optimal import Optimal
from cyclex.study.policies.own import OwnPolicy, own_policy
from cyclex.study.policies.prior import Prior
from cyclex.study.policies.protocol import Context, Policy

POLICIES: dict[str, type[Policy]] = {
    "adaptive": Adaptive,
    "random": Random,
    "max-degree": MaxDegree,
    "random-pruned": RandomPruned,
    "max-degree-pruned": MaxDegreePruned,
    "optimal": Optimal,
    "prior": Prior,
    "per-cost": PerCost,
}
LEARNT = "learnt"


def make_policy(
    policy: str | OwnPolicy,
    sampler: str | OwnFunction,
    draws: int,
    prior: str,
    rng: np.random.Generator,
) -> Policy:
    context = Context(
        rng, estimator(sampler, draws, rng), None if prior == LEARNT else parse_law(prior)
    )
    if callable(policy) or hasattr(policy, "choose"):
        return own_policy(context, policy)
    return choose("policy", policy, POLICIES)(context)
