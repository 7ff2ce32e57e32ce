import numpy as np
import pytest
from cyclex.study.designer import Loop
from cyclex.study.ica import mode_named
from cyclex.study.ica.protocol import Experiment, Options
from cyclex.study.policies import make_policy

from tests.study.ica.experiments import STABLE, Bench
from tests.study.test_designer import lab_of, play


@pytest.mark.parametrize(("verify", "count"), [(0, 2), (1, 3), (3, 5), (5, 6), ("all", 6)])
def test_checks_follow_the_same_experiments_and_set_new_variables(verify, count):
    lab = lab_of(STABLE, answers="rows")
    designer, made = play(lab, verify=verify)
    assert made[:2] == play(lab)[1]
    assert len(set(made)) == count
    assert np.allclose(designer.weights(), STABLE)


@pytest.mark.parametrize("targets", [2, "any", "per-component"])
def test_all_sets_every_variable_and_leaves_half_free(targets):
    _, made = play(lab_of(STABLE, answers="rows"), verify="all", targets=targets)
    assert {variable for chosen in made for variable in chosen} == set(range(6))
    assert max(map(len, made)) <= (2 if targets == 2 else 3)
    assert len(made) < 6


@pytest.mark.parametrize("ica", ["fastica", "calibrated"])
def test_checks_leave_a_right_answer_as_it_is(ica):
    plain, checked = (Bench(STABLE).play(ica, verify=verify)[0] for verify in (0, "all"))
    assert np.array_equal(plain.weights(), checked.weights())
    assert checked.warnings == plain.warnings


def test_checks_are_counted_and_barred_where_the_class_cannot_be_narrowed():
    lab, names = lab_of(STABLE, answers="rows"), list("abcdef")
    fit = mode_named("oracle").fit(lab.observe(), Options(0, names))
    policy = make_policy("adaptive", "auto", 100, "learnt", np.random.default_rng(0))
    loop, made = Loop(fit, policy, names, verify=1, cannot=[4, 5]), []
    while targets := loop.suggest():
        loop.learn(Experiment(targets, lambda: lab.intervene(targets)))
        made += targets
    assert len(made) == 2
    assert not {4, 5} & set(made)
    assert not loop.identified
