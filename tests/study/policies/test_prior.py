from functools import cache

import networkx as nx
import numpy as np
import pytest
from cyclex.study.equivalence.members import EquivalenceClass, structure
from cyclex.study.fvs import minimum_fvs
from cyclex.study.numerics.weight_laws import Gaussian, Uniform
from cyclex.study.policies import make_policy, size_laws
from cyclex.study.policies.posterior import StatedLaw
from cyclex.study.policies.small_sets import small_sets
from scipy import stats
from scipy.special import softmax

from cyclex.designer import Designer
from tests.study import brute_force, policy_scores

TRUE_PRIOR = "uniform(0.5, 4)"


def targets(weights, policy="prior", prior="learnt", scramble=0):
    rows, truth = brute_force.scrambled(weights, np.random.default_rng(scramble))
    candidates = EquivalenceClass(rows)
    chooser = make_policy(policy, "auto", 1, prior, np.random.default_rng(0))
    chosen = []
    while not candidates.identified:
        scores = chooser.scores(policy_scores.situation(candidates))
        still_open = sorted(variable for block in candidates.blocks() for variable in block)
        assert np.isfinite(scores).nonzero()[0].tolist() == still_open
        chosen.append(int(scores.argmax()))
        candidates = candidates.given(chosen[-1], truth[chosen[-1]])
    assert np.allclose(candidates.weights(), weights)
    return chosen


@cache
def models():
    rng = np.random.default_rng(0)
    return [brute_force.random_weights(size, 0.15, rng) for size in range(12, 32)]


def over_fvs(some_models, **settings):
    used = sum(len(targets(weights, **settings)) for weights in some_models)
    return used / sum(minimum_fvs(weights).size for weights in some_models)


def test_a_true_or_learnt_prior_closes_most_of_greedys_gap():
    assert over_fvs(models(), policy="adaptive") > 1.2
    assert over_fvs(models(), prior=TRUE_PRIOR) <= 1.03
    assert over_fvs(models()) <= 1.06


@pytest.mark.parametrize("scale", [0.01, 30])
def test_the_learnt_prior_is_tied_to_no_scale(scale):
    assert over_fvs([scale * weights for weights in models()]) <= 1.06


def test_the_learnt_prior_is_blind_to_the_variables_units():
    rng = np.random.default_rng(0)
    for weights in models()[::3]:
        standardising = 1 / np.linalg.norm(np.linalg.inv(np.eye(len(weights)) - weights), axis=1)
        for units in (standardising, rng.lognormal(0, 4, len(weights))):
            assert targets(units[:, None] * weights / units) == targets(weights)


def test_a_hard_edged_prior_survives_noisy_weights():
    rng = np.random.default_rng(1)
    noisy = [weights * rng.normal(1, 0.1, weights.shape) for weights in models()]
    assert over_fvs(noisy, prior=TRUE_PRIOR) <= 1.06


@pytest.mark.parametrize("prior", ["small(0.05)", "uniform(0.1, 0.1001)", "uniform(0, 1e-3)"])
def test_a_wrong_prior_costs_experiments_and_not_correctness(prior):
    assert over_fvs(models()[:12], prior=prior) > 1.1


def test_the_scales_of_the_rows_play_no_part():
    weights = models()[-1]
    rows = np.eye(len(weights)) - weights
    scales = np.random.default_rng(0).normal(size=(len(rows), 1)) * 1e3
    first, second = (
        policy_scores.of("prior", EquivalenceClass(matrix)) for matrix in (rows, rows * scales)
    )
    assert np.array_equal(first, second)


def test_a_members_likelihood_is_its_density_with_the_change_of_scale():
    rows = np.random.default_rng(0).uniform(0.6, 1.4, (4, 4))
    candidates = EquivalenceClass(rows)
    table = size_laws.log_likelihoods(structure(candidates).matrix, Gaussian(1))
    ours, exact = [], []
    for member in candidates.members():
        weights = candidates.weights(member)[~np.eye(4, dtype=bool)]
        exact.append((stats.norm.logpdf(weights) + np.log(np.abs(weights))).sum())
        ours.append(table.reshape(4, 4)[member, np.arange(4)].sum())
    assert np.ptp(exact) > 0.5
    assert np.allclose(softmax(ours), softmax(exact), rtol=0.1)


def test_draws_find_the_only_member_that_the_prior_allows():
    weights = np.roll(np.diag([3.0, -2.5, 3.5, 3.0]), 1, axis=0)
    rows, truth = brute_force.scrambled(weights, np.random.default_rng(0))
    candidates = EquivalenceClass(rows)
    left = structure(candidates)
    (block,) = left.blocks
    for law, right in ((Uniform(2, 4), True), (Uniform(0.25, 0.5), False)):
        drawn = StatedLaw(left.matrix, law).draw(left, block, 20, np.random.default_rng(0))
        assert ((block.rows[drawn] == truth) == right).all()


@pytest.mark.parametrize(("size", "probability"), [(12, 0.3), (30, 0.12), (90, 0.02), (90, 0.01)])
def test_small_sets_meet_every_cycle_and_are_minimum(size, probability):
    rng = np.random.default_rng(0)
    for _ in range(5):
        graph = brute_force.graph_of(brute_force.random_weights(size, probability, rng))
        least = minimum_fvs(graph).size
        for chosen in small_sets(np.array(graph.edges).T, np.ones(size), 32, rng)[::10]:
            assert brute_force.is_acyclic_without(graph, chosen.nonzero()[0].tolist())
            assert chosen.sum() == least


def test_a_network_of_300_nodes_takes_far_fewer_than_greedy():
    weights = brute_force.random_weights(300, 2 / 300, np.random.default_rng(0))
    chosen = targets(weights)
    assert len(chosen) < 0.8 * len(targets(weights, policy="adaptive"))
    assert chosen == targets(weights)


def test_the_targets_of_one_experiment_lie_on_different_cycles():
    # Two triangles in one component. Any variable of each will do, but not two of the same.
    graph = nx.DiGraph([(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3), (0, 3), (3, 1)])
    weights = 3 * nx.to_numpy_array(graph, nodelist=range(6)).T
    for seed in range(10):
        designer = Designer(
            np.eye(6) - weights,
            ica="oracle",
            policy="prior",
            targets=2,
            prior=TRUE_PRIOR,
            seed=seed,
        )
        assert brute_force.is_acyclic_without(graph, designer.suggest())
