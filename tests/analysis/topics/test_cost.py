import pandas as pd
import pytest
from cyclex.analysis.topics import cost

from tests.analysis.frames import PAPER_ARMS, made_up, shown, stopped, sweeps_of

LINE, BAND = "FVS (lower bound)", "FVS (known only within bounds)"


def test_each_point_is_the_mean_of_its_own_setting():
    frame = made_up(trials=5, arms=PAPER_ARMS, nodes=[6, 9, 12], density=["sparse", "dense"])
    chart = shown(cost, frame).charts["interventions"]
    assert (chart.x, chart.facets) == ("nodes", ["density"])
    assert "Pooled" not in chart.note
    assert "5 runs per point" in chart.note
    assert len(chart.data) == 2 * 3 * 4
    for point in chart.data.itertuples():
        cell = frame[(frame.nodes == int(point.nodes)) & (frame.density == point.density)]
        if point.arm == LINE:
            values = cell.drop_duplicates("trial_id").fvs
        else:
            values = cell.interventions[cell.policy == point.arm]
        assert (point.value, point.se) == pytest.approx((values.mean(), values.sem()))


@pytest.mark.parametrize(("status", "spent"), [("timeout", None), ("budget", 1), ("failed", 0)])
def test_giving_up_on_the_hard_trials_does_not_flatter_a_policy(status, spent):
    frame = made_up(trials=20, nodes=12)
    hard = frame.fvs > 3
    exhibits = shown(cost, stopped(frame, hard, status, spent=spent))
    line = exhibits.tables["summary"].data.iloc[0]
    assert line.unfinished == hard.sum() > 0
    assert line.interventions == pytest.approx(frame.interventions.where(~hard, 12).mean())
    assert line.finished_only < frame.interventions.mean() < line.interventions
    assert f"Unfinished runs ({hard.sum()} of 20)" in exhibits.charts["interventions"].note


def test_the_fvs_is_a_bound_only_for_single_targets():
    frame = made_up(arms=PAPER_ARMS, nodes=[6, 9], targets=["1", "2", "any"])
    exhibits = shown(cost, frame)
    for chart in exhibits.charts.values():
        assert set(chart.data.targets[chart.data.arm == LINE]) == {"1"}
    table = exhibits.tables["summary"].data
    assert (table.ratio_to_fvs.notna() == (table.targets == "1")).all()
    together = shown(cost, frame[frame.policy == "adaptive"]).charts["experiments"]
    assert set(together.data.targets) == {"1", "2", "any"}


def test_an_unproven_fvs_appears_only_as_bounds():
    frame = made_up(nodes=[6, 30]).assign(fvs=4, fvs_lower_bound=4, interventions=6)
    frame.loc[(frame.nodes == 30) & (frame.trial == 0), ["fvs_optimal", "fvs_lower_bound"]] = (
        False,
        1,
    )
    exhibits = shown(cost, frame)
    data = exhibits.charts["interventions"].data
    assert data.nodes[(data.arm == LINE) & data.value.notna()].tolist() == ["6"]
    assert data.loc[data.arm == BAND, ["nodes", "low", "high"]].values.tolist() == [["30", 3, 4]]
    assert exhibits.tables["summary"].shown["Ratio to FVS"][1] == "1.50 to 2.00"
    assert "at most" in exhibits.text


def test_two_numeric_axes_get_a_heat_map():
    frame = made_up(nodes=[6, 9, 12], density=["0.1", "0.2", "0.3"]).assign(interventions=7)
    chart = shown(cost, frame).charts["heat-map"]
    assert (chart.kind, chart.x, chart.series) == ("heat map", "nodes", "density")
    sums = frame.groupby(["density", "nodes"])[["interventions", "fvs"]].sum()
    expected = sums.interventions / sums.fvs  # the lines already show the means
    assert chart.data.value.tolist() == pytest.approx(expected.tolist())
    assert "heat-map" not in shown(cost, frame.replace({"0.2": "dense"})).charts
    assert "heat-map" not in shown(cost, frame[frame.nodes > 6]).charts


def test_graph_files_are_listed_with_their_sizes():
    files = pd.concat([made_up(graph="a.gml", nodes=5), made_up(graph="b.gml", nodes=50)])
    exhibits = shown(cost, files.assign(density=None))
    assert exhibits.charts["interventions"].x == "graph"
    assert exhibits.tables["summary"].data.nodes.tolist() == ["5", "50"]


def test_a_run_that_settled_only_the_graph_counts_as_what_it_spent():
    frame = made_up(trials=2, ica="jacobian")
    frame = stopped(frame, frame.trial >= 0, "undecided", spent=3)
    frame.loc[0, "shd"] = 0
    (sweep,) = sweeps_of(frame)
    assert sweep.runs.experiments.tolist() == [3, 10]
    assert cost.charge(sweep).count("(1 of 2)") == 2
