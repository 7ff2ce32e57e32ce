"""From observations through a plan to an answer, with costs and rounds."""

import json

import numpy as np
import pytest

from cyclex import Designer, advise
from tests.cyclex.advice.pathway import EDGES, NAMES, sample

OFFSET, UNIT = 1000.0, 50.0


def in_other_units(table):
    return OFFSET + UNIT * table


def carried_out(experiment, seed=1, samples=None):
    (target,), (value,) = experiment.targets, experiment["values"]
    rows = samples or experiment.samples
    return target, in_other_units(
        sample(target, rows=rows, seed=seed, clamp=(value - OFFSET) / UNIT)
    )


@pytest.mark.parametrize("ica", ["calibrated", "joint"])
def test_following_the_plan_finds_the_graph_with_a_few_samples(ica):
    observed, done = in_other_units(sample()), []
    while (advice := advise(observed, done, ica=ica)).plan:
        (experiment,) = advice.plan
        (target,), (value,) = experiment.targets, experiment.values
        column = observed[target]
        assert advice.next == [target] and advice.probability < 0.99
        assert column.min() <= value <= column.max()
        assert abs(value - column.mean()) > 1.5 * column.std()
        assert f"Hold {target} at {value:g}," in str(advice)
        done.append(carried_out(experiment, seed=1 + len(done)))
    assert sum(len(data) for _, data in done) <= 8
    assert {edge[:2] for edge in advice.edges} == set(EDGES)
    assert advice.probability >= 0.99 and not advice.warnings
    assert str(advice).startswith("Identified")
    assert any("could not check the assumptions" in note for note in advice.notes)


def test_a_whole_round_identifies_the_model():
    observed = in_other_units(sample())
    advice = advise(observed, batch="all")
    assert (len(advice.plan), advice.probability) == (2, pytest.approx(0.25))
    assert json.loads(json.dumps(advice.to_dict()))["plan"][0].keys() == {
        "targets",
        "values",
        "samples",
    }
    assert advise(observed, [carried_out(each, samples=3) for each in advice.plan]).identified


def test_a_mode_that_regresses_on_its_targets_has_them_vary():
    (experiment,) = advise(sample(), ica="llc").plan
    assert (experiment.values, experiment.samples) == ([], 3000)


@pytest.mark.parametrize("cheap", ["raf", "mek", "erk"])
def test_costs_steer_the_plan(cheap):
    costs = dict.fromkeys(NAMES, 10) | {cheap: 1}
    assert advise(sample(), costs=costs).next == [cheap]
    assert advise(sample(), costs=list(costs.values())).next == [cheap]


def test_a_spent_budget_is_said():
    advice = advise(sample(), {"raf": sample("raf")}, costs={"akt": 5, "tor": 5}, cost_budget=3)
    assert (advice.identified, advice.plan) == (False, [])
    assert "cost budget" in str(advice).splitlines()[0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"costs": {"raf": -1}}, "raf is -1"),
        ({"costs": {"rav": 1}}, "did you mean 'raf'"),
        ({"cost_budget": 0.5}, "buys nothing"),
        ({"batch": 0}, "batch"),
    ],
)
def test_bad_designs(options, cause):
    with pytest.raises(ValueError, match=cause):
        advise(sample(), **options)


def test_edge_probabilities_are_the_shares_of_the_members_then_certain():
    def probabilities(*targets):
        advice = advise(sample(), {target: sample(target) for target in targets})
        return {(e.source, e["target"]): e.probability for e in advice.edge_probabilities}

    before, after = probabilities(), probabilities("raf", "akt")
    np.testing.assert_allclose([before["raf", "mek"], before["mek", "raf"]], 0.5, atol=0.01)
    assert before["akt", "tor"] > 0.99
    assert {edge for edge, probability in after.items() if probability > 0.99} == set(EDGES)
    assert all(0.001 < p < 0.1 for edge, p in after.items() if edge not in EDGES)


def test_one_sample_may_be_a_series_or_a_flat_array():
    observed, one = sample(), sample("raf", rows=1, clamp=-2.0)
    probability = advise(observed, {"raf": one}).probability
    assert probability == advise(observed, {"raf": one.iloc[0]}).probability > 0.45
    for data in (one.iloc[0], one.to_numpy()[0]):
        designer = Designer(observed)
        designer.tell(1, data)
        assert designer.probability == pytest.approx(probability, abs=0.01)
    assert advise(observed.to_numpy(), {1: one.to_numpy()[0]}).probability > 0.45
