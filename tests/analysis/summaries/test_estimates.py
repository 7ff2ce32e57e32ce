import numpy as np
import pandas as pd
import pytest
from cyclex.analysis.summaries.estimates import Groups, confident
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats


def prepared(count, graphs=None, **columns):
    graphs = np.arange(count) if graphs is None else graphs
    scores = {"unfinished": False, "wrong_member": False, "right_graph": True}
    return pd.DataFrame({"graph_id": graphs, "stratum": 0, **scores, **columns})


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.lists(st.tuples(st.sampled_from("abc"), st.integers(0, 60)), min_size=1, max_size=30))
def test_means_and_standard_errors_are_those_of_pandas(pairs):
    runs = prepared(len(pairs), kind=[kind for kind, _ in pairs], cost=[cost for _, cost in pairs])
    ours = Groups(runs, ["kind"]).mean(runs.cost)
    theirs = runs.groupby("kind").cost.agg(["mean", "sem", "size"])
    assert ours.kind.tolist() == theirs.index.tolist()
    np.testing.assert_allclose(ours[["value", "se", "runs"]], theirs, atol=1e-12)


def test_meeting_the_same_graphs_again_does_not_shrink_the_error():
    cost = np.array([1.0, 4, 2, 8, 5])
    runs = prepared(20, graphs=np.tile(np.arange(5), 4), cost=np.tile(cost, 4))
    assert Groups(runs, []).mean(runs.cost).se[0] == pytest.approx(stats.sem(cost))


def test_a_mean_over_sizes_has_the_stratified_error():
    cost, size = np.array([1.0, 2, 4, 20, 21, 25, 27]), np.array([0, 0, 0, 1, 1, 1, 1])
    mean = Groups(prepared(7, stratum=size), []).mean(cost)
    expected = np.hypot(3 / 7 * stats.sem(cost[:3]), 4 / 7 * stats.sem(cost[3:]))
    assert (mean.se[0], mean.degrees_of_freedom[0]) == (pytest.approx(expected), 5)


def test_one_graph_of_each_size_gets_the_plain_error_and_not_zero():
    cost = np.array([1.0, 4, 9, np.nan])
    mean = Groups(prepared(4, stratum=np.arange(4)), []).mean(cost)
    assert mean.se[0] == pytest.approx(stats.sem(cost[:3]))


def test_stratified_errors_are_the_spread_over_repeated_studies():
    rng = np.random.default_rng(0)
    study, size = np.divmod(np.arange(600 * 60), 60)
    size //= 10
    below = rng.poisson(1 + 4 * size)
    above = below + rng.binomial(below, 0.1 * size)
    groups = Groups(prepared(len(study), study=study, stratum=size), ["study"])
    for estimate in (groups.mean(above), groups.ratio(above, below)):
        assert estimate.se.mean() == pytest.approx(estimate.value.std(), rel=0.1)


def test_the_confidence_interval_is_students():
    runs = prepared(6, cost=[0.0, 1, -1, 3, 2, 2])
    ours = confident(Groups(runs, []).mean(runs.cost))
    expected = stats.ttest_1samp(runs.cost, 0).confidence_interval()
    assert (ours.low[0], ours.high[0]) == pytest.approx(expected)


@pytest.mark.parametrize("hits", [0, 3, 12])
def test_shares_have_wilsons_interval(hits):
    runs = prepared(12, hit=np.arange(12) < hits)
    ours = Groups(runs, []).share(runs.hit)
    expected = stats.binomtest(hits, 12).proportion_ci(method="wilson")
    assert (ours.low[0], ours.high[0]) == pytest.approx(expected)


def test_a_ratios_error_is_its_spread_over_repeated_studies():
    rng = np.random.default_rng(0)
    below = rng.poisson(3, 600 * 80)
    above = below + rng.binomial(below, 0.3)
    runs = prepared(len(below), study=np.arange(len(below)) % 600)
    ratios = Groups(runs, ["study"]).ratio(above, below)
    assert ratios.value.mean() == pytest.approx(1.3, abs=0.01)
    assert ratios.se.mean() == pytest.approx(ratios.value.std(), rel=0.1)


def test_infinite_errors_pull_the_median_up():
    runs = prepared(5, error=[0.1, 0.2, 0.3, np.inf, np.inf])
    median = Groups(runs, []).median(runs.error)
    assert median[["low", "value", "high"]].iloc[0].tolist() == [0.2, 0.3, np.inf]


@pytest.mark.parametrize("count", [1, 2, 4, 7, 10])
def test_the_median_and_quartiles_are_numpys(count):
    runs = prepared(count, error=np.random.default_rng(count).random(count))
    ours = Groups(runs, []).median(runs.error)[["low", "value", "high"]].iloc[0]
    assert ours.tolist() == pytest.approx(np.quantile(runs.error, [0.25, 0.5, 0.75]))
