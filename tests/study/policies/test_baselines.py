import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass

from tests.study import brute_force, policy_scores


def peeled(rows, known):
    options = {v: set(np.flatnonzero(rows[:, v])) for v in range(len(rows))}
    options |= {variable: {row} for variable, row in known.items()}
    while single := [v for v in options if len(options[v]) == 1]:
        taken = options.pop(single[0])
        options = {variable: left - taken for variable, left in options.items()}
    return [len(options[v]) if v in options else -np.inf for v in range(len(rows))]


def test_published_baselines_only_peel_and_pruned_ones_know_what_is_possible():
    differ = 0
    for _, rows, truth in brute_force.small_models(200):
        candidates = EquivalenceClass(rows).given(0, truth[0])
        members = {member for member in brute_force.members(rows) if member[0] == truth[0]}
        possible = (brute_force.marginals(members) > 0).sum(axis=0)
        published = peeled(rows, {0: truth[0]})
        pruned = np.where(possible > 1, possible, -np.inf).tolist()
        for suffix, degrees in (("", published), ("-pruned", pruned)):
            assert policy_scores.of("max-degree" + suffix, candidates).tolist() == degrees
            assert (
                np.isfinite(policy_scores.of("random" + suffix, candidates)) == np.isfinite(degrees)
            ).all()
        differ += published != pruned
    assert differ > 10


def test_random_choices_are_uniform():
    candidates = EquivalenceClass([[1, 1, 0], [1, 1, 1], [0, 1, 1]])
    choices = [policy_scores.of("random", candidates, seed).argmax() for seed in range(1500)]
    assert np.allclose(np.bincount(choices) / 1500, 1 / 3, atol=0.04)
