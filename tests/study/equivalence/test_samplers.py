from fractions import Fraction

import numpy as np
import pytest
from cyclex.study.equivalence.members import EquivalenceClass, structure
from cyclex.study.equivalence.samplers import SAMPLERS, greedy
from hypothesis import given

from tests.study import brute_force


def dense_class(size, probability, seed):
    weights = brute_force.random_weights(size, probability, np.random.default_rng(seed))
    return EquivalenceClass(np.eye(size) - weights)


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_marginals_are_doubly_stochastic_and_only_on_possible_entries(sampler):
    for seed in range(10):
        candidates = dense_class(15, 0.2, seed)
        shares = candidates.marginals(sampler, draws=50, seed=seed)
        assert np.allclose([shares.sum(axis=0), shares.sum(axis=1)], 1, atol=1e-3)
        assert not shares[candidates.marginals("exact") == 0].any()
        assert (shares == candidates.marginals(sampler, draws=50, seed=seed)).all()


@pytest.mark.parametrize("sampler", ["mcmc", "uniform"])
def test_uniform_samplers_agree_with_enumeration(sampler):
    for _, rows, _ in brute_force.small_models(60, largest=7):
        expected = brute_force.marginals(brute_force.members(rows))
        shares = EquivalenceClass(rows).marginals(sampler, draws=20_000)
        assert np.abs(shares - expected).max() < 0.03


def test_mcmc_agrees_with_counting_on_larger_blocks():
    for seed in range(4):
        candidates = dense_class(30, 0.1, seed)
        error = candidates.marginals("mcmc", draws=20_000) - candidates.marginals("exact")
        assert np.abs(error).max() < 0.03


@pytest.mark.parametrize("size", [2, 3, 50, 300])
def test_mcmc_mixes_on_one_long_cycle(size):
    cycle = np.eye(size) + np.roll(np.eye(size), 1, axis=1)
    assert np.abs(EquivalenceClass(cycle).marginals("mcmc", draws=20_000) - cycle / 2).max() < 0.03


def test_sinkhorn_has_the_closed_form_on_a_path_of_three():
    golden = (5**0.5 - 1) / 2
    shares = EquivalenceClass([[1, 1, 0], [1, 1, 1], [0, 1, 1]]).marginals("sinkhorn")
    assert np.allclose(shares[0], [golden, 1 - golden, 0], atol=1e-5)


def test_bethe_is_close_on_large_blocks_and_closer_than_sinkhorn():
    for seed in range(5):
        candidates = dense_class(20, 0.3, seed)
        exact = candidates.marginals("exact")
        bethe, sinkhorn = (
            abs(candidates.marginals(s) - exact).max() for s in ("bethe", "sinkhorn")
        )
        assert bethe < min(sinkhorn, 0.06)


@given(brute_force.supports(largest=8))
def test_bethe_stays_finite_where_it_does_not_converge(support):
    assert np.allclose(EquivalenceClass(support).marginals("bethe").sum(axis=0), 1)


def test_auto_is_exact_on_small_blocks_and_answers_on_large_ones():
    small = dense_class(10, 0.4, 0)
    assert np.allclose(small.marginals("auto"), small.marginals("exact"))
    assert np.allclose(EquivalenceClass(np.ones((60, 60))).marginals("auto"), 1 / 60, atol=0.03)


def min_degree_law(options, chance=Fraction(1)):
    """Each outcome of the paper's heuristic with its chance; None for a dead end."""
    if not options:
        yield {}, chance
        return
    variable = min(options, key=lambda v: (len(options[v]), v))
    if not options[variable]:
        yield None, chance
    for row in options[variable]:
        rest = {other: rows - {row} for other, rows in options.items() if other != variable}
        for matching, odds in min_degree_law(rest, chance / len(options[variable])):
            yield None if matching is None else matching | {variable: row}, odds


def test_greedy_follows_the_law_of_the_heuristic_and_repairs_its_dead_ends():
    draws, rng, dead_ends = 20_000, np.random.default_rng(0), []
    for seed in range(30):
        for block in structure(dense_class(9, 0.25, seed)).blocks:
            variables = np.arange(block.size).repeat(block.degrees)
            options = {v: set(block.options[variables == v]) for v in range(block.size)}
            expected, dead = np.zeros((block.size, block.size)), 0.0
            for matching, chance in min_degree_law(options):
                if matching is None:
                    dead += float(chance)
                else:
                    expected[list(matching), list(matching.values())] += float(chance)
            tally, repaired = greedy.draw(block, draws, rng)
            excess = tally / draws - expected[variables, block.options]
            assert repaired / draws == pytest.approx(dead, abs=0.015)
            assert excess.min() > -0.015
            assert excess.max() < dead + 0.015
            dead_ends.append(dead)
    assert max(dead_ends) > 0.05


@pytest.mark.parametrize(
    ("arguments", "cause"), [({"sampler": "gredy"}, "mean 'greedy'"), ({"draws": 0}, "draws")]
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        EquivalenceClass(np.eye(2)).marginals(**arguments)
