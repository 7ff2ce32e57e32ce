import math

import pandas as pd
import pytest
from cyclex.analysis.topics import published

from tests.analysis.frames import PAPER_ARMS, Shown, made_up, stopped, sweeps_of

SMALL, UP_TO_20 = list(range(4, 11)), list(range(4, 21))


def compared(frame):
    return Shown(published.exhibits(sweeps_of(frame)))


@pytest.mark.parametrize(("sampler", "means"), [("exact", [0.52, 0.73]), ("greedy", [0.60, 0.79])])
def test_settings_choose_the_published_sweep_whatever_ours_is_called(sampler, means):
    frame = made_up("dense", arms=[("adaptive", sampler), ("max-degree", None)], nodes=SMALL)
    table = compared(frame).tables["published"].data
    assert table.policy.tolist() == ["adaptive", "max-degree", "FVS"]
    assert table.published.tolist()[:2] == means
    ours = frame.interventions[frame.policy == "adaptive"]
    error = math.hypot(*ours.groupby(frame.nodes).sem()) / len(SMALL)
    gap = (ours.mean() - means[0]) / math.hypot(error, table.published_se[0])
    assert table.gap_in_standard_errors[0] == pytest.approx(gap)
    assert gap > 3
    assert not table.agrees[0]


@pytest.mark.parametrize(
    "other",
    [
        {"nodes": SMALL[1:]},
        {"density": "0.2"},
        {"graph": "modular"},
        {"targets": "2"},
        {"budget": 2},
        {"verify": "all"},
        {"off_target": 0.1},
        {"radius": 0.9},
        {"ica": "calibrated"},
        {"intervention": "soft"},
        {"weights": "gaussian(1)"},
    ],
)
def test_other_settings_are_not_compared(other):
    exhibits = compared(made_up("sparse-sample", 1, PAPER_ARMS, **{"nodes": SMALL} | other))
    assert not exhibits.tables
    assert not exhibits.findings


@pytest.mark.parametrize(("factor", "agrees"), [(1.079, True), (1.081, False), (0.91, False)])
def test_dense_means_agree_within_eight_percent(factor, agrees):
    frame = made_up(density="dense", nodes=UP_TO_20).assign(interventions=2.54 * factor)
    exhibits = compared(frame)
    assert exhibits.tables["published"].data.agrees.tolist() == [agrees]
    assert exhibits.findings[0].alarming is not agrees


def test_a_partial_study_is_not_tilted_towards_its_small_graphs():
    frame = pd.concat([made_up(trials=30, nodes=4), made_up(trials=1, nodes=SMALL[1:])])
    table = compared(frame.assign(interventions=frame.nodes)).tables["published"].data
    assert table.ours[0] == pytest.approx(7)


def test_table_1_counts_adaptive_runs_and_their_failures():
    frame = made_up("x", 4, PAPER_ARMS, nodes=UP_TO_20, ica="fastica", weights="uniform(0.6, 4)")
    exhibits = compared(stopped(frame, frame.trial == 0))
    table = exhibits.tables["published-errors"].data
    assert table[["runs", "unfinished", "below_0.05"]].values.tolist() == [
        [68, 17, 51],
        [1700, 0, 860],
    ]
    assert "75.0%" in exhibits.text
