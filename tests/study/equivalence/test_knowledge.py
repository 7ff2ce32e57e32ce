"""Knowledge and the shares of edges, against every order of the rows."""

import itertools

import numpy as np
import pytest
from cyclex.study.equivalence.knowledge import Knowledge
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.equivalence.stability import LARGEST_RADIUS
from cyclex.study.guess.members import weigh
from scipy.linalg import hadamard

NAMES = list("abcde")


def system(seed):
    rng = np.random.default_rng(seed)
    weights = rng.uniform(-0.7, 0.7, (5, 5)) * (rng.random((5, 5)) < 0.35) * (1 - np.eye(5))
    rows = (np.eye(5) - weights)[rng.permutation(5)] * rng.uniform(0.2, 5, (5, 1))
    orders = (order for order in itertools.permutations(range(5)) if rows[order, range(5)].all())
    models = {
        order: np.eye(5) - rows[order, :] / rows[order, range(5)][:, None] for order in orders
    }
    return EquivalenceClass(rows), models, rng


def members(candidates):
    return {tuple(member.tolist()) for member in candidates.members()}


def is_stable(weights):
    return np.abs(np.linalg.eigvals(weights)).max() < LARGEST_RADIUS


def test_statements_leave_exactly_the_models_that_agree():
    outcomes = set()
    for seed in range(60):
        candidates, models, rng = system(seed)
        a, b, c, d, e = rng.permutation(5).tolist()
        roots = [e] * (seed % 3 == 0)
        left, doubts = Knowledge(NAMES, False, [(a, b)], [(c, d)], roots).narrowed(candidates)
        agree = {m for m, w in models.items() if not w[b, a] and w[d, c] and not w[roots].any()}
        assert bool(doubts) == (not agree)
        assert doubts or members(left) == agree
        outcomes.add((bool(agree), len(agree) < len(models)))
    assert {(True, True), (False, True)} <= outcomes


def test_stability_keeps_every_stable_model_and_a_lone_one_alone():
    settled = 0
    for seed in range(40):
        candidates, models, _ = system(seed)
        stable = {member for member, weights in models.items() if is_stable(weights)}
        left, doubts = Knowledge(NAMES, stable=True).narrowed(candidates)
        assert stable <= members(left) and not doubts
        assert left.identified == (len(stable) == 1)
        settled += left.identified and not candidates.identified
    assert settled > 10


def test_a_system_without_a_stable_model_is_named():
    candidates = EquivalenceClass(hadamard(4))  # each member has a radius of √3 or more
    assert not any(is_stable(candidates.weights(member)) for member in candidates.members())
    left, (doubt,) = Knowledge(NAMES[:4], stable=True).narrowed(candidates)
    assert "a, b, c, d is stable" in doubt and left.count() == candidates.count()


@pytest.mark.parametrize("stable", [False, True])
def test_the_chance_of_an_edge_is_its_share_of_the_models(stable):
    for seed in range(20):
        candidates, models, _ = system(seed)
        kept = [weights for weights in models.values() if is_stable(weights) or not stable]
        member, marginals = weigh(candidates, stable)
        weights, apart = candidates.weights(member), ~np.eye(5, dtype=bool)
        shares = marginals[member].T @ ((weights != 0) | ~apart)
        assert shares[apart] == pytest.approx(np.mean(np.array(kept) != 0, axis=0)[apart])
        assert any(np.allclose(weights, each) for each in kept)
