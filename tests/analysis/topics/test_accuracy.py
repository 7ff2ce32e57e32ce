import pytest
from cyclex.analysis.topics import accuracy, success

from tests.analysis.frames import made_up, shown, stopped


def test_every_run_is_in_one_range_and_one_bar_and_failures_are_misses():
    frame = made_up(trials=8, ica="fastica")
    frame["relative_error"] = [0, 0.049, 0.05, 0.149, 0.15, 0.3, 1e9, 0.001]
    frame["shd"] = [0, 1, 0, 1, 1, 1, 1, 0]
    exhibits = shown(accuracy, stopped(frame, frame.trial == 7))
    line = exhibits.tables["errors"].data.iloc[0]
    assert line[[*accuracy.RANGES.values(), "unfinished"]].tolist() == [2, 2, 1, 2, 1]
    assert (line.share_close, line.share_exact_graph) == (2 / 8, 2 / 8)
    bars = exhibits.charts["error-histogram"].data.set_index("error_below")["count"]
    assert (bars.sum(), bars[:"0.05"].sum(), bars["inf"], bars["unfinished"]) == (8, 2, 1, 1)


def test_error_is_drawn_against_samples_without_the_oracle():
    frame = made_up(trials=4, ica=["oracle", "fastica", "calibrated"], samples=[500, 9000])
    chart = shown(accuracy, stopped(frame, (frame.samples == 500) & (frame.trial > 0))).charts[
        "error"
    ]
    assert (chart.x, list(chart.roles)) == ("samples", ["fastica", "calibrated"])
    assert chart.data.value.tolist() == [float("inf"), 0.003] * 2
    assert not shown(accuracy, made_up()).tables


def test_success_against_strength_tells_undecided_from_wrong():
    frame = made_up(trials=5, intervention="soft", strength=[0.01, 0.5], ica="calibrated")
    frame = stopped(frame, (frame.strength < 0.1) & (frame.trial < 3), "undecided")
    frame.loc[3, "correct"] = False
    exhibits = shown(success, frame)
    data = exhibits.charts["success"].data
    weak = data[data.strength == "0.01"].set_index("measure").value
    assert weak.tolist() == pytest.approx([0.2, 0.6, 0.2])  # right member, unfinished, wrong member
    assert exhibits.tables["success"].data.undecided.tolist() == [3, 0]
