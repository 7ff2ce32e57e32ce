import math

import numpy as np
import pandas as pd
import pytest
from cyclex.study.fvs import minimum_fvs
from cyclex.study.ica import mode_named
from cyclex.study.numerics.weight_laws import parse_law
from cyclex.study.policies import POLICIES
from cyclex.study.world.graphs import FAMILIES, random_graph
from cyclex.study.world.lab import Lab
from cyclex.study.world.models import Model, random_model
from cyclex.study.world.scoring import score
from scipy import sparse

from benchmarks import plain_trial
from cyclex.designer import Designer
from tests.study import brute_force


def labs(count, nodes, density="dense", ica="oracle", strength=None, linear=True):
    rng = np.random.default_rng(0)
    for seed in range(count):
        graph = random_graph(list(FAMILIES)[seed % len(FAMILIES)], nodes, density, rng)
        model = random_model(
            graph, parse_law("uniform(0.6, 4)"), rng, mechanism="linear" if linear else "nonlinear"
        )
        yield Lab(model, seed=seed, answers=mode_named(ica).reads, strength=strength)


def lab_of(weights, **options):
    return Lab(Model(sparse.csr_array(np.array(weights, float))), seed=0, **options)


def play(lab, ica="oracle", **options):
    designer, experiments = Designer(lab.observe(), ica=ica, **options), []
    while targets := designer.suggest():
        assert targets not in experiments
        designer.tell(targets, lab.intervene(targets))
        experiments.append(targets)
    return designer, experiments


def test_it_makes_the_choices_of_a_plain_reading_of_algorithm_1():
    rng = np.random.default_rng(0)
    for weights, _, _ in brute_force.small_models(150):
        chosen, recovered = plain_trial.run_trial(weights, None, rng)
        designer, experiments = play(lab_of(weights, answers="rows"), sampler="exact")
        assert [target for (target,) in experiments] == chosen
        assert np.allclose(designer.weights(), recovered)


@pytest.mark.parametrize("strength", [None, 0.5, 1e-6])
@pytest.mark.parametrize("policy", POLICIES)
def test_with_the_oracle_it_is_right_and_its_targets_meet_every_cycle(policy, strength):
    for lab in labs(20, 12, strength=strength):
        designer, experiments = play(lab, policy=policy)
        graph = brute_force.graph_of(lab.weights)
        assert np.allclose(designer.weights(), lab.weights)
        assert brute_force.is_acyclic_without(graph, [target for (target,) in experiments])
        assert len(experiments) >= minimum_fvs(graph).size


@pytest.mark.parametrize("policy", ["adaptive", "random", "max-degree-pruned", "prior"])
@pytest.mark.parametrize("rule", [2, 5, "per-component", "any"])
def test_sets_of_targets_are_right_and_keep_to_their_rule(rule, policy):
    for lab in labs(16, 25):
        blocks = Designer(lab.observe(), ica="oracle").candidates.blocks()
        designer, experiments = play(lab, targets=rule, policy=policy)
        assert np.allclose(designer.weights(), lab.weights)
        if rule == "any":
            assert len(experiments) <= math.ceil(math.log2(max(map(len, blocks), default=1)))
        elif rule == "per-component":
            assert all(len(set(block) & set(experiments[0])) == 1 for block in blocks)
        else:
            assert all(len(targets) <= rule for targets in experiments)


def test_any_set_keeps_its_bound_on_full_graphs():
    for size in range(2, 18):
        weights = brute_force.random_weights(size, 1, np.random.default_rng(size))
        _, experiments = play(lab_of(weights, answers="rows"), targets="any")
        assert len(experiments) == math.ceil(math.log2(size))


def test_per_component_makes_the_same_interventions_in_fewer_experiments():
    saved = 0
    for lab in labs(40, 16):
        _, singles = play(lab, sampler="exact")
        _, sets = play(lab, sampler="exact", targets="per-component")
        assert sorted(sum(sets, ())) == sorted(sum(singles, ()))
        saved += len(singles) - len(sets)
    assert saved > 10


def test_an_intervention_too_weak_to_see_settles_nothing():
    lab = lab_of([[0, 2], [3, 0]], answers="rows", strength=1e-15)
    designer, experiments = play(lab, intervention="soft")
    assert len(experiments) == 2
    assert designer.candidates.count() == 2


@pytest.mark.parametrize("rule", [1, "any"])
def test_jacobians_give_the_graph_and_leave_only_rows_of_equal_support_open(rule):
    identified = []
    for lab in labs(40, 8, ica="jacobian", linear=False):
        designer, _ = play(lab, "jacobian", targets=rule)
        supports = (lab.weights != 0) | np.eye(8, dtype=bool)
        twins = [np.flatnonzero((supports == row).all(axis=1)).tolist() for row in supports]
        assert designer.candidates.blocks() == sorted(
            map(list, {tuple(group) for group in twins if len(group) > 1})
        )
        for member in designer.candidates.members():
            assert ((designer.candidates.weights(member) != 0) == (lab.weights != 0)).all()
        identified.append(designer.identified)
    with pytest.raises(ValueError, match="no weights"):
        designer.weights()
    assert 0 < sum(identified) < 40


def test_fastica_recovers_most_models():
    errors = []
    for lab in labs(20, 6, "sparse", ica="fastica"):
        designer, _ = play(lab, "fastica")
        errors.append(score(designer.weights(), lab.weights).relative_error)
    assert np.mean(np.array(errors) < 0.05) >= 0.9


def test_an_experiment_that_fits_no_model_is_reported_and_changes_nothing():
    designer = Designer([[1, 2, 0], [3, 1, 0], [0, 1, 1]], ica="oracle", names="abc")
    designer.tell(0, [[1, 2, 0], [3, 1, 0], [0, 0, 1]])
    assert designer.candidates.count() == 2
    assert "experiment on a fits none" in designer.warnings[0]


def test_a_function_serves_as_a_policy():
    lab = next(labs(1, 12))
    designer, experiments = play(lab, policy=lambda candidates, rng: candidates.blocks()[0][-1])
    assert np.allclose(designer.weights(), lab.weights)
    assert experiments[0] == (Designer(lab.observe(), ica="oracle").candidates.blocks()[0][-1],)
    assert (
        play(lab, policy=lambda candidates, rng: candidates.benefits().round(9))[1] == play(lab)[1]
    )
    with pytest.raises(ValueError, match="a policy returns"):
        play(lab, policy=lambda candidates, rng: "x3")


def test_a_wrong_member_scores_as_wrong():
    truth = np.array([[0, 2.0], [4.0, 0]])
    assert score(truth * 1.02, truth).correct
    reverted = score(np.array([[0, 0.25], [0.5, 0]]), truth)
    assert (reverted.correct, reverted.shd) == (False, 0)
    assert reverted.relative_error == pytest.approx(0.875)


def test_bad_experiments_are_refused():
    lab = lab_of([[0, 2], [3, 0]], samples=2000)
    designer = Designer(pd.DataFrame(lab.observe(), columns=["a", "b"]), ica="fastica")
    data = lab.intervene(0)
    for targets, told, cause in [
        (2, data, "from 0 to 1"),
        ([0, 0], data, "different"),
        (0, data[:, :1], "2 variables"),
        (0, data * np.nan, "missing"),
        (0, pd.DataFrame(data, columns=["b", "a"]), "in order"),
    ]:
        with pytest.raises(ValueError, match=cause):
            designer.tell(targets, told)
    with pytest.raises(ValueError, match="several models"):
        designer.weights()
