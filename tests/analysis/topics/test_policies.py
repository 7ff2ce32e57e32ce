import numpy as np
import pytest
from cyclex.analysis.topics import policies
from scipy import stats

from tests.analysis.frames import made_up, shown, stopped

ARMS = (("adaptive", "auto"), ("prior", None))


def test_differences_are_paired_by_trial_whatever_the_order_of_the_rows():
    frame = made_up(trials=30, arms=ARMS, nodes=30)
    frame["experiments"] += np.random.default_rng(1).integers(0, 3, len(frame))
    frame = frame.drop(index=0).sample(frac=1, random_state=0)  # one run has no partner yet
    pairs = frame.pivot(index="trial_id", columns="policy", values="experiments").dropna()
    expected = stats.ttest_rel(pairs.prior, pairs.adaptive).confidence_interval()

    exhibits = shown(policies, frame)
    line = exhibits.tables["paired"].data.set_index("arm").loc["prior"]
    assert (line.difference_low, line.difference_high) == pytest.approx(expected)
    assert (line.pairs, line.fewer) == (29, (pairs.prior < pairs.adaptive).sum())
    own = frame[frame.policy == "prior"]
    assert line.ratio_to_fvs == pytest.approx(own.interventions.sum() / own.fvs.sum())
    assert "prior spent clearly more" in exhibits.text
    assert not exhibits.charts  # of one number


def test_a_run_that_ended_keeps_its_share_and_no_policy_loses_a_trial_alone():
    frame = made_up(trials=4, arms=ARMS)
    frame = stopped(frame, frame.index == 7)
    frame["class_left"] = [[1, 0.25], [1, 0.5, 0.25], [1, 0.5], [1, 0.5], [1], [1], [1, 0.1], None]
    chart = shown(policies, frame).charts["class-left"]
    curves = chart.data.groupby(["measure", "arm"], observed=True).value.agg(list)
    assert curves["Share of class left"].tolist() == [[1, 0.375, 0.375], [1, 0.5, 0.375]]
    assert curves["Runs still open"].tolist() == [[1, 0, 0], [1, 0.5, 0]]
    assert "Left out: 2 runs" in chart.note


def test_no_difference_is_given_for_a_policy_that_chose_no_experiment():
    frame = made_up(trials=9, arms=ARMS, ica="llc").assign(experiments=10, not_by_policy=10)
    exhibits = shown(policies, frame)
    assert exhibits.tables["paired"].data.difference.isna().all()
    assert "prior chose no experiment" in exhibits.text
