"""Policies: ways to rank the variables as the next target."""

import numpy as np
from cyclex.study.choices import choose
from cyclex.study.equivalence.samplers import estimator
from cyclex.study.numerics.weight_laws import parse_law
from cyclex.study.own import OwnFunction
from cyclex.study.policies.adaptive import Adaptive
from cyclex.study.policies.baselines import MaxDegree, MaxDegreePruned, Random, RandomPruned
from cyclex.study.policies.optimal import Optimal
from cyclex.study.policies.own import Own, PolicyFunction
from cyclex.study.policies.prior import Prior
from cyclex.study.policies.protocol import Means, Policy

POLICIES: dict[str, type[Policy]] = {
    "adaptive": Adaptive,
    "random": Random,
    "max-degree": MaxDegree,
    "random-pruned": RandomPruned,
    "max-degree-pruned": MaxDegreePruned,
    "optimal": Optimal,
    "prior": Prior,
}
LEARNT = "learnt"


def make_policy(
    policy: str | PolicyFunction,
    sampler: str | OwnFunction,
    draws: int,
    prior: str,
    rng: np.random.Generator,
) -> Policy:
    means = Means(
        rng, estimator(sampler, draws, rng), None if prior == LEARNT else parse_law(prior)
    )
    return Own(means, policy) if callable(policy) else choose("policy", policy, POLICIES)(means)
