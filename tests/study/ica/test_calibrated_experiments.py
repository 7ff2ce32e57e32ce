from functools import cache

import numpy as np
import pytest
from cyclex.study.ica.protocol import IcaError
from cyclex.study.numerics.weight_laws import Uniform
from cyclex.study.world.graphs import random_graph
from cyclex.study.world.lab import Lab
from cyclex.study.world.models import random_model

from cyclex.designer import Designer
from tests.study.ica.linear_systems import (
    LOOPS,
    fitted,
    noise,
    row_of_each_variable,
    sample,
    solve,
)

SOFT = ("halved", "shifted")


@cache
def observed(soft=False):
    unmixing = fitted(sample(LOOPS, 5000), soft=soft)
    return unmixing, row_of_each_variable(unmixing, LOOPS)


def experiment(kind, targets, samples=2000, seed=1, weights=LOOPS):
    weights, drive, targets = weights.copy(), noise(len(weights), samples, seed), list(targets)
    weights[targets] *= {"halved": 0.5, "shifted": 1, "barely weakened": 0.998}.get(kind, 0)
    if kind == "randomised":
        drive[:, targets] = np.random.default_rng([1, seed]).normal(0, 2, (samples, len(targets)))
    elif kind == "shifted":
        drive[:, targets] += 1
    elif kind.startswith("clamped"):
        drive[:, targets] = 1e6 if kind == "clamped far away" else 0
    return solve(weights, drive)


@pytest.mark.parametrize("targets", [(0,), (1,), (2,), (3,), (4,), (5,), (1, 4), (0, 2, 3, 5)])
@pytest.mark.parametrize("kind", ["randomised", "cut", "clamped", "clamped far away", *SOFT])
def test_the_targets_rows_are_found(kind, targets):
    unmixing, row_of = observed(kind in SOFT)
    evidence = unmixing.examine(targets, experiment(kind, targets))
    assert set(evidence.own) == {row_of[target] for target in targets}
    assert sorted(evidence.own + evidence.foreign) == list(range(6))
    assert evidence.diagnostics == ()


@pytest.mark.parametrize("kind", ["randomised", "clamped", "halved"])
def test_few_rows_give_the_right_row_or_none(kind):
    unmixing, row_of = observed(kind in SOFT)
    found = 0
    for seed in range(100):
        target = 1 + seed % 5
        evidence = unmixing.examine((target,), experiment(kind, [target], 10 + seed, seed))
        assert evidence.own in ((), (row_of[target],))
        assert row_of[target] not in evidence.foreign
        found += bool(evidence.own)
    assert found > 10


def test_a_weak_intervention_is_unsure():
    unmixing, row_of = observed(soft=True)
    for seed in range(30):
        evidence = unmixing.examine((2,), experiment("barely weakened", [2], seed=seed + 1))
        assert evidence.own == ()
        assert set(range(6)) - set(evidence.foreign) == {row_of[2], row_of[3]}
        assert "on x2 changed no mechanism" in evidence.diagnostics[0].text


def test_one_component_is_settled_while_another_stays_unsure():
    unmixing, row_of = observed(soft=True)
    evidence = unmixing.examine((1, 4), experiment("halved", [4]))
    assert evidence.own == (row_of[4],)
    assert row_of[5] in evidence.foreign
    assert row_of[1] not in evidence.foreign
    assert "left the mechanism of x1 unchanged" in evidence.diagnostics[0].text


def test_a_failed_cut_in_a_strong_loop_does_not_name_the_other_row():
    # Here x0 moves almost only with the noise of x1, as it would if that row were its own.
    loop = np.array([[0, 8.0], [0.5, 0]])
    unmixing = fitted(sample(loop))
    for seed in range(1, 20):
        evidence = unmixing.examine((0,), sample(loop, 200, seed))
        assert evidence.own == ()
        assert "changed no mechanism" in evidence.diagnostics[0].text


def test_opening_a_strong_loop_does_not_pass_estimation_error_for_change():
    ring = 4 * np.roll(np.eye(8), 1, axis=0)
    unmixing = fitted(sample(ring))
    evidence = unmixing.examine((0,), experiment("randomised", [0], 20_000, weights=ring))
    assert evidence.own == (row_of_each_variable(unmixing, ring)[0],)
    assert evidence.diagnostics == ()


def test_a_side_effect_is_reported():
    unmixing, row_of = observed()
    evidence = unmixing.examine((1,), experiment("randomised", [1, 4]))
    assert evidence.own == (row_of[1],)
    assert "on x1 changed 2 mechanisms" in evidence.diagnostics[0].text


def test_two_changes_in_the_targets_loop_are_unsure():
    evidence = observed()[0].examine((4,), experiment("randomised", [4, 5]))
    assert evidence.own == ()
    assert "changed 2 mechanisms (among those of x4, x5)" in evidence.diagnostics[0].text


def test_a_wrong_label_is_reported():
    evidence = observed()[0].examine((1,), experiment("randomised", [4]))
    assert evidence.own == ()
    assert "wrong label" in evidence.diagnostics[0].text


def test_a_target_that_was_only_weakened_is_reported():
    unmixing, row_of = observed()
    evidence = unmixing.examine((2,), experiment("halved", [2]))
    assert evidence.own == (row_of[2],)
    assert "still depends on its causes" in evidence.diagnostics[0].text


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (np.ones((50, 4)), "6 columns"),
        (np.full((50, 6), np.nan), "missing or infinite"),
        (np.full((50, 6), 1e200), "check their units"),
    ],
)
def test_unusable_experiments_are_refused(data, words):
    with pytest.raises(IcaError, match=words):
        observed()[0].examine((1,), data)


@pytest.mark.parametrize(
    ("targets", "strength"), [(1, None), ("any", None), ("per-component", None), (1, 0.5), (2, 0.5)]
)
def test_the_designer_recovers_random_models(targets, strength):
    rng, experiments = np.random.default_rng(0), 0
    for seed in range(10):
        model = random_model(random_graph("erdos-renyi", 8, "2/n", rng), Uniform(0.6, 4), rng)
        lab = Lab(model, seed=seed, samples=20_000, strength=strength)
        intervention = "soft" if strength else "perfect"
        designer = Designer(lab.observe(), targets=targets, intervention=intervention)
        while chosen := designer.suggest():
            designer.tell(chosen, lab.intervene(chosen))
            experiments += 1
        assert np.linalg.norm(designer.weights() - lab.weights) < 0.05 * np.linalg.norm(lab.weights)
    assert experiments >= 5, "most of the graphs should have cycles"


def offsets(size, seed):
    return size * sample(LOOPS).std(axis=0) * np.random.default_rng(seed).choice([-1, 1], 6)


@pytest.mark.parametrize("kind", ["randomised", "clamped", "halved"])
@pytest.mark.parametrize("columns", [np.ones(6), np.eye(6)[2]], ids=["all", "one"])
def test_an_offset_between_batches_changes_nothing(kind, columns):
    unmixing, _ = observed(kind in SOFT)
    for target in range(1, 6):
        data = experiment(kind, [target])
        shifted = data + columns * offsets(0.1, target)
        assert unmixing.examine((target,), shifted) == unmixing.examine((target,), data)


def test_a_shift_of_the_target_is_told_from_an_offset():
    unmixing, row_of = observed(soft=True)
    for seed in range(20):
        target = 1 + seed % 5
        data = experiment("shifted", [target], seed=seed + 1) + offsets(0.01, seed)
        assert unmixing.examine((target,), data).own == (row_of[target],)


def test_an_offset_alone_names_no_row():
    unmixing, _ = observed(soft=True)
    for seed in range(20):
        evidence = unmixing.examine((4,), sample(LOOPS, 2000, seed + 1) + offsets(0.2, seed))
        assert evidence.own == ()
        assert "as an offset between batches would" in evidence.diagnostics[0].text


def test_a_side_effect_that_only_shifts_a_mean_is_reported():
    unmixing, row_of = observed()
    data = experiment("randomised", [4]) + solve(LOOPS, np.eye(6)[[0]] * 3)
    evidence = unmixing.examine((4,), data)
    assert evidence.own == (row_of[4],)
    assert "changed 2 mechanisms" in evidence.diagnostics[0].text


@pytest.mark.parametrize(
    ("rescale", "words"),
    [
        (lambda x: (x - x.mean(axis=0)) / x.std(axis=0), "standardised"),
        (lambda x: ((x - x.mean(axis=0)) / x.std(axis=0, ddof=1)).round(2), "standardised"),
        (lambda x: (x - x.min(axis=0)) / np.ptp(x, axis=0), "scaled from 0 to 1"),
    ],
)
def test_tables_that_were_each_rescaled_are_named(rescale, words):
    unmixing = fitted(rescale(sample(LOOPS)))
    evidence = unmixing.examine((2,), rescale(experiment("randomised", [2], 200)))
    assert evidence.own == evidence.foreign == ()
    assert f"on x2 was not used: its table was {words} by itself" in evidence.diagnostics[0].text


def test_tables_that_were_standardised_alike_are_used():
    raw = sample(LOOPS)
    mean, spread = raw.mean(axis=0), raw.std(axis=0)
    data = experiment("randomised", [2])
    evidence = fitted((raw - mean) / spread).examine((2,), (data - mean) / spread)
    assert evidence == fitted(raw).examine((2,), data)
