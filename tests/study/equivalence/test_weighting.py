import math

import numpy as np
import pytest
from cyclex.study.equivalence import counting
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.equivalence.weighting import drawn_members, likeliest, weighted
from scipy import stats
from scipy.linalg import block_diag
from scipy.special import softmax

from tests.study import brute_force, policy_scores


def listed_posterior(members, log_weights):
    members = np.array(sorted(members))
    size = members.shape[1]
    chances = softmax(log_weights[members, np.arange(size)].sum(axis=1))
    holds = members[:, None, :] == np.arange(size)[:, None]
    return np.tensordot(chances, holds, 1), members[chances.argmax()], chances.max()


@pytest.fixture
def uncountable(monkeypatch):
    monkeypatch.setattr(counting, "diagram_if_quick", lambda block: None)


@pytest.mark.parametrize("spread", [0.5, 5, 5000])
def test_the_posterior_is_that_of_the_listed_members_also_once_narrowed(spread):
    rng = np.random.default_rng(1)
    for _, rows, truth in brute_force.small_models(40):
        logs = rng.normal(0, spread, rows.shape) + rng.normal(0, 3000, (len(rows), 1))
        members, whole = brute_force.members(rows), weighted(EquivalenceClass(rows), logs)
        part = whole.given(0, truth[0]), {member for member in members if member[0] == truth[0]}
        for candidates, listed in [(whole, members), part]:
            marginals, best, probability = listed_posterior(listed, logs)
            assert np.allclose(candidates.marginals(), marginals, atol=1e-9)
            assert likeliest(candidates)[0].tolist() == best.tolist()
            assert likeliest(candidates)[1] == pytest.approx(probability)
            scores = policy_scores.of("adaptive", candidates).clip(min=0)
            assert np.allclose(scores, 1 - (marginals**2).sum(axis=0), atol=1e-8)


def test_whole_members_are_drawn_as_often_as_the_posterior_says():
    rng, rows = np.random.default_rng(3), block_diag(np.ones((3, 3)), np.ones((2, 2)))
    logs = rng.normal(0, 1, rows.shape) + rng.normal(0, 3000, (5, 1))
    drawn = drawn_members(weighted(EquivalenceClass(rows), logs), 5000, rng)
    members = np.array(sorted(brute_force.members(rows)))
    counts = (drawn[:, None] == members).all(axis=2).sum(axis=0)
    expected = 5000 * softmax(logs[members, np.arange(5)].sum(axis=1))
    assert stats.chisquare(counts, expected).pvalue > 0.001


def test_minus_infinity_rules_an_entry_out():
    candidates, logs = EquivalenceClass(np.ones((3, 3))), np.zeros((3, 3))
    logs[0, :2] = -np.inf
    assert weighted(candidates, logs).count() == 2
    logs[0, 2] = -np.inf
    with pytest.raises(ValueError, match="every member"):
        weighted(candidates, logs)
    with pytest.raises(ValueError, match="NaN"):
        weighted(candidates, logs * np.nan)


@pytest.mark.parametrize("spread", [0.3, 3, 10, 5000])
def test_past_counting_it_is_near_and_never_claims_a_false_certainty(spread, uncountable):
    rng, rows, errors = np.random.default_rng(2), np.ones((7, 7)), []
    members = brute_force.members(rows)
    for _ in range(20):
        logs = rng.normal(0, spread, rows.shape)
        marginals, _, probability = listed_posterior(members, logs)
        candidates = weighted(EquivalenceClass(rows), logs)
        stated = likeliest(candidates)[1]
        assert stated <= probability + 1e-9
        assert stated > probability - 0.005 or probability < 0.95
        errors.append(np.abs(candidates.marginals() - marginals).max())
    assert np.mean(errors) < 0.1


def test_one_doubt_is_found_in_a_block_of_ten_to_the_32_members():
    logs = 4000.0 * (np.eye(30) - 1)
    logs[3, 17], logs[17, 3] = 2000, math.log(0.25) - 2000
    candidates = weighted(EquivalenceClass(np.ones((30, 30))), logs)
    assert likeliest(candidates)[1] == pytest.approx(0.8)
    assert candidates.benefits()[[3, 17, 0]] == pytest.approx([0.32, 0.32, 0])


@pytest.mark.parametrize("policy", ["adaptive", "per-cost", "prior"])
def test_policies_go_where_the_posterior_is_in_doubt(policy):
    rows = block_diag(np.ones((4, 4)) + np.eye(4), [[1, 2], [3, 1]])
    logs = block_diag(30 * np.eye(4), np.zeros((2, 2)))
    assert policy_scores.of(policy, EquivalenceClass(rows)).argmax() < 4 or policy == "prior"
    assert policy_scores.of(policy, weighted(EquivalenceClass(rows), logs)).argmax() >= 4
