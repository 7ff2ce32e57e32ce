import math
from collections import defaultdict
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from cyclex.study.equivalence.members import EquivalenceClass, structure
from cyclex.study.policies import make_policy, optimal
from cyclex.study.policies.optimal import EXACT_MEMBERS, best_reward, least_cost
from cyclex.study.policies.rollouts import list_members
from hypothesis import given, settings

from tests.study import brute_force, policy_scores


def splits(members):
    """Every way in which one intervention divides the members."""
    for variable in range(len(next(iter(members)))):
        parts = defaultdict(set)
        for member in members:
            parts[member[variable]].add(member)
        if len(parts) > 1:
            yield [frozenset(part) for part in parts.values()]


@cache
def least_total(members):
    totals = (len(members) + sum(map(least_total, parts)) for parts in splits(members))
    return min(totals, default=0)


@cache
def least_left(members, budget):
    """The expected number of members left."""
    if not budget or len(members) == 1:
        return len(members)
    return min(
        sum(Fraction(len(part), len(members)) * least_left(part, budget - 1) for part in parts)
        for parts in splits(members)
    )


def policy(name, sampler="exact"):
    return make_policy(name, sampler, 1, "learnt", np.random.default_rng(0))


def play_all(chooser, candidates, budget=math.inf):
    """Summed over every member as the truth: the interventions, and the members left."""
    count = candidates.count()
    if count == 1 or not budget:
        return np.array([0, count**2])
    target = int(chooser.scores(policy_scores.situation(candidates)).argmax())
    branches = (candidates.given(target, row) for row in candidates.rows_for(target))
    return sum(play_all(chooser, branch, budget - 1) for branch in branches) + np.array([count, 0])


def classes(count, fewest, most, size, probability):
    rng = np.random.default_rng(size)
    while count:
        weights = brute_force.random_weights(size, probability, rng)
        candidates = EquivalenceClass(brute_force.scrambled(weights, rng)[0])
        if fewest <= candidates.count() <= most:
            count -= 1
            yield candidates


def listed(candidates):
    return frozenset(tuple(member.tolist()) for member in candidates.members())


@settings(derandomize=True, deadline=None, max_examples=60)
@given(brute_force.supports(largest=5))
def test_cost_and_reward_equal_brute_force_on_any_support(rows):
    members = frozenset(brute_force.members(rows))
    candidates = EquivalenceClass(rows)
    assert least_cost(candidates) == pytest.approx(least_total(members) / len(members))
    for budget in range(4):
        reward = 1 - least_left(members, budget) / len(members)
        assert best_reward(candidates, budget) == pytest.approx(float(reward))


def test_the_policy_reaches_the_least_cost_and_is_never_above_greedy():
    wins = 0
    for candidates in (*classes(40, 5, 60, 8, 0.28), *classes(25, 10, 50, 16, 0.12)):
        chooser = policy("optimal")
        total = play_all(chooser, candidates)[0]
        greedy = play_all(policy("adaptive"), candidates)[0]
        assert total == least_total(listed(candidates)) <= greedy
        assert least_cost(candidates) == pytest.approx(total / candidates.count())
        assert not chooser.context.notes
        wins += total < greedy
    assert wins > 10


def test_a_block_near_the_limit_is_solved_exactly():
    candidates = next(classes(1, 200, EXACT_MEMBERS, 7, 0.65))
    chooser = policy("optimal")
    assert len(candidates.blocks()) == 1
    assert play_all(chooser, candidates)[0] == least_total(listed(candidates))
    assert not chooser.context.notes


def test_looking_ahead_is_noted_once_and_never_above_greedy(monkeypatch):
    monkeypatch.setattr(optimal, "EXACT_MEMBERS", 4)
    wins = 0
    for candidates in classes(20, 33, 120, 12, 0.2):
        chooser = policy("optimal")
        total = play_all(chooser, candidates)[0]
        greedy = play_all(policy("adaptive"), candidates)[0]
        assert total <= greedy
        assert len(chooser.context.notes) == 1
        wins += total < greedy
    assert wins > 10


def test_a_block_too_large_to_list_gets_greedys_target_whatever_the_sampler():
    weights = brute_force.random_weights(80, 0.1, np.random.default_rng(0))
    candidates = EquivalenceClass(np.eye(80) - weights)
    chooser = policy("optimal", sampler="exact")
    assert (
        chooser.scores(policy_scores.situation(candidates)).argmax()
        == candidates.benefits("auto").argmax()
    )
    assert "not exact" in chooser.context.notes[0]


def test_greedy_keeps_its_guarantee_at_every_budget():
    ratios = []
    for candidates in (*classes(25, 5, 60, 8, 0.28), *classes(15, 10, 60, 16, 0.12)):
        for budget in (1, 2, 3):
            left = play_all(policy("adaptive"), candidates, budget)[1] / candidates.count() ** 2
            ratios.append((1 - left) / best_reward(candidates, budget))
    assert 1 - 1 / math.e <= min(ratios) < 1 - 1e-6
    assert max(ratios) == pytest.approx(1)


def test_members_are_listed_once_each_up_to_the_limit():
    for _, rows, _ in brute_force.small_models(150):
        for block in structure(EquivalenceClass(rows)).blocks:
            members = brute_force.members(rows[np.ix_(block.rows, block.variables)])
            found = list_members(block, len(members))
            assert sorted(map(tuple, found.tolist())) == sorted(members)
            assert list_members(block, len(members) - 1) is None


def test_what_cannot_be_solved_is_refused():
    candidates = EquivalenceClass(np.ones((6, 6)))
    with pytest.raises(ValueError, match="at most 256 members"):
        least_cost(candidates)
    with pytest.raises(ValueError, match="at most 256 members"):
        best_reward(candidates, 2)
    with pytest.raises(ValueError, match="0 or more"):
        best_reward(EquivalenceClass(np.ones((2, 2))), -1)
