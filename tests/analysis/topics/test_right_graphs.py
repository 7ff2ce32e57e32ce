import pandas as pd
import pytest
from cyclex.analysis.topics import (
    cost,
    outcomes,
    policies,
    published,
    right_graphs,
    robustness,
    samplers,
    spending,
)
from cyclex.analysis.topics.exhibits import RIGHT

from tests.analysis.frames import PAPER_ARMS, Shown, made_up, shown, stopped, sweeps_of

MODES = ["fastica", "calibrated"]


@pytest.mark.parametrize("wrong_every", [2, 20, 10**6])
def test_no_cost_appears_without_the_share_of_right_graphs(wrong_every):
    arms = (*PAPER_ARMS, ("prior", None))
    frame = made_up(trials=20, arms=arms, nodes=list(range(4, 11)), radius=[None, 0.3, 0.5, 0.9])
    frame = frame.assign(shd=(frame.trial + 1) % wrong_every == 0, marginal_error=0.1)
    (sweep,) = sweeps_of(frame)
    numeric = sweep.where(sweep.runs.radius != "unscaled")
    parts = [Shown(topic.exhibits(numeric)) for topic in (cost, policies)]
    for part in (*parts, Shown(published.exhibits([sweep]))):
        texts = [(finding.text + finding.small_print).lower() for finding in part.findings]
        assert all(("right graphs" in text) == frame.shd.any() for text in texts)
    parts += [Shown(samplers.exhibits(numeric)), Shown(published.exhibits([sweep]))]
    charts = [chart for part in parts for chart in part.charts.values()]
    charts = [chart for chart in charts if chart.name != "samplers"]  # it shows no cost
    assert {"heat-map", "paired", "interventions"} <= {x.name for x in charts}
    for chart in charts:
        drawn = chart.strips or RIGHT in chart.measures
        assert drawn or (wrong_every > 2 and "right graph" in chart.note.lower())
    share = f"{1 - frame.shd.mean():.1%}"
    for table in (table for part in parts for table in part.tables.values()):
        assert table.shown["Right graphs"][0] == share


def test_right_graphs_are_drawn_against_samples_beside_the_oracle():
    frame = made_up(trials=4, ica=["jacobian", "calibrated"], samples=[500, 9000])
    frame["shd"] = ((frame.ica == "calibrated") & (frame.samples == 500) & (frame.trial > 0)) * 1
    frame.loc[0, ["status", "correct"]] = "undecided", False  # but its graph is settled
    data = shown(right_graphs, frame).charts["right-graphs"].data
    assert data[data.measure == RIGHT.label][["ica", "samples", "value"]].values.tolist() == [
        ["calibrated", "500", 0.25],
        ["calibrated", "9000", 1],
        ["jacobian (oracle)", "n/a", 1],
    ]


def test_further_experiments_are_placed_at_what_was_spent():
    frame = made_up(trials=4, ica=MODES, verify=["0", "all"])
    frame["experiments"] = frame.trial + 6 * (frame.verify == "all")
    frame = stopped(frame, (frame.verify == "0") & (frame.trial == 0), "undecided", spent=0)
    chart = shown(spending, frame).charts["against-experiments"]
    right = chart.data[(chart.data.measure == RIGHT.label) & (chart.data.ica == "fastica")]
    assert right[[chart.x, "value"]].values.tolist() == [["1.5", 0.75], ["7.5", 1]]
    assert len(chart.measures) == 2


def test_the_price_of_right_graphs_is_the_least_that_was_mostly_enough():
    frame = made_up(trials=5, ica=MODES, experiment_samples=[3, 30, 300])
    frame["samples_spent"] = 2 * frame.experiment_samples
    is_wrong = (frame.ica == "fastica") | (frame.trial < 2) & (frame.experiment_samples == 3)
    text = shown(spending, frame.assign(shd=is_wrong * 1)).text
    assert "60 with calibrated ICA. No number that was tried did so with FastICA." in text


def test_levels_are_ranked_by_the_samples_that_they_take():
    frame = made_up(ica="calibrated", level=["random", "-2"])
    text = shown(spending, frame.assign(samples_spent=[9, 8, 7, 1, 2, 3])).text
    assert "samples spent was lowest with targets at −2 s.d. (2.00 on average)" in text


def test_methods_are_not_ranked_over_conditions_that_only_some_met():
    sweeps = [made_up("a", ica="fastica"), made_up("b", ica=MODES, confounders=[1, 2])]
    assert not list(robustness.exhibits(sweeps_of(pd.concat(sweeps))))


def test_sweeps_one_step_from_a_baseline_get_one_figure_with_every_run():
    hidden = made_up("b", 5, ica=MODES, confounders=[0, 2])
    hidden["shd"] = (hidden.confounders > 0) * (hidden.trial > 0) * 1
    hidden.loc[(hidden.ica == "calibrated") & (hidden.trial < 3), "message"] = "a doubt"
    others = [
        made_up("a", 5, ica=MODES, noise="gaussian"),
        made_up("c", 5, ica=MODES),
        made_up("two steps", 5, ica=MODES, noise="laplace", batch_shift=1.0),
    ]
    frame = pd.concat([stopped(hidden, (hidden.confounders > 0) & (hidden.trial == 4)), *others])
    chart = Shown(robustness.exhibits(sweeps_of(frame))).charts["robustness"]
    bars = chart.data.groupby(["ica", "condition"], observed=True).value.agg(list)
    assert list(bars["fastica"].index) == ["baseline", "Gaussian noise", "2 hidden causes"]
    assert bars["fastica", "2 hidden causes"] == [0.2, 0, 0, 0.6, 0.2]
    assert bars["calibrated", "2 hidden causes"] == [0, 0.2, 0.4, 0.2, 0.2]
    assert "the sweep “c”" in chart.note
    assert not list(robustness.exhibits(sweeps_of(pd.concat(others[1:]))))


def test_no_headline_pools_budgets():
    frame = made_up(trials=5, ica="calibrated", budget=[0, 9]).assign(experiments=3)
    frame = stopped(frame, frame.budget == 0, "budget", spent=0)
    said = "100% of the 5 runs with calibrated ICA found the true graph, at the largest"
    assert said in shown(right_graphs, frame).text
    assert "interventions was 3.00 on average" in shown(cost, frame).text
    assert Shown(outcomes.exhibits(sweeps_of(frame))).text.startswith("5 of 5 runs")
