import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import cyclex
from cyclex.cli import app
from tests.analysis.frames import PAPER_ARMS, made_up, stopped

pytestmark = pytest.mark.filterwarnings("error")
RELEASED = Path(__file__).parents[1] / "release/study-0.2.0"


def noisy(seed=0, **axes):
    runs = made_up(trials=12, arms=PAPER_ARMS, **axes).assign(seed=seed)
    rng = np.random.default_rng(seed)
    worse = runs.policy == "random"
    return runs.assign(
        score=rng.normal(worse * 1.0),
        shd=rng.binomial(1, 0.1 + 0.7 * worse),
        relative_error=rng.lognormal(worse * 2.0),
    ).sample(frac=1, random_state=0)


def paired(runs, column, by="trial_id"):
    wide = runs.pivot_table(index=by, columns="policy", values=column)
    return wide["random"], wide["adaptive"]


def test_differences_intervals_and_p_values_are_scipys():
    runs = noisy(nodes=[6, 9])
    measures = ["score", "right_graph", "relative_error"]
    table = cyclex.table(runs, "policy", measures, columns="nodes", reference="adaptive")
    score, right, error = table.query("policy == 'random' and nodes == 9").itertuples()
    runs = runs[runs.nodes == 9].assign(right=lambda runs: (runs.shd == 0) * 1)

    ours, theirs = paired(runs, "score")
    test = stats.ttest_rel(ours, theirs)
    assert (score.value, score.se, score.p) == pytest.approx((ours.mean(), ours.sem(), test.pvalue))
    assert (score.difference_low, score.difference_high) == pytest.approx(
        test.confidence_interval()
    )

    gaps = np.subtract(*paired(runs, "right"))
    assert right.p == pytest.approx(stats.binomtest(sum(gaps > 0), sum(gaps != 0)).pvalue)
    assert right.difference == pytest.approx(gaps.mean())

    test = stats.quantile_test(gaps := np.subtract(*paired(runs, "relative_error")))
    assert (error.difference, error.p) == pytest.approx((gaps.median(), test.pvalue))
    assert (error.difference_low, error.difference_high) == pytest.approx(
        test.confidence_interval()
    )

    # Holm's value is the least level at which his procedure rejects.
    rising = table.dropna(subset="p").sort_values("p")
    levels = [min(1, max((12 - j) * rising.p.iloc[j] for j in range(i + 1))) for i in range(12)]
    assert rising.p_holm.tolist() == pytest.approx(levels)


def test_a_graph_is_one_pair_and_other_settings_are_matched():
    runs = noisy(noise=["mixed", "laplace"])
    runs["score"] += 100 * (runs.noise == "laplace")
    lost = (runs.policy == "adaptive") & (runs.noise == "laplace") & (runs.trial < 4)
    line = cyclex.table(runs[~lost], "policy", "score", reference="adaptive").iloc[2]
    assert line.pairs == 12
    assert abs(line.difference) < 3
    line = cyclex.table(runs, "policy", "score", reference="adaptive").iloc[2]
    assert line.p == pytest.approx(stats.ttest_rel(*paired(runs, "score", by="trial")).pvalue)


def test_studies_with_different_seeds_share_no_graph():
    one, other = noisy(0), noisy(1)
    apart = pd.concat([one[one.policy == "adaptive"], other[other.policy == "random"]])
    line = cyclex.table(apart, "policy", "score", reference="adaptive").iloc[1]
    assert (line.remark, line.pairs, np.isnan(line.p)) == ("no pairs", 0, True)
    both = pd.concat([one, other])
    line = cyclex.table(both, "policy", "score", reference="adaptive").iloc[2]
    expected = stats.ttest_rel(*paired(both, "score", by=["seed", "trial"])).pvalue
    assert (line.pairs, line.p) == (24, pytest.approx(expected))


def test_a_reference_may_lack_a_setting_that_the_others_sweep():
    runs = made_up(trials=8, ica=["oracle", "calibrated"], samples=[500, 900])
    table = cyclex.table(runs, ["ica", "samples"], "experiments", reference={"ica": "oracle"})
    assert table.pairs.tolist() == [8, 8, 8]


def test_a_policy_that_chose_no_experiment_is_not_compared():
    runs = noisy(ica=["calibrated", "llc"])
    runs["not_by_policy"] = runs.experiments * (runs.ica == "llc")
    table = cyclex.table(runs, ["ica", "policy"], "experiments", reference="adaptive")
    assert table.difference.fillna(-1).tolist() == [-1, 1, 2, -1, -1, -1]
    assert table.remark.iloc[-1] == "chose no experiment"
    assert table.p.iloc[1] == 2 / 2**12  # twelve equal differences have no t statistic


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"measures": "scor"}, "did you mean 'score'"),
        ({"reference": "best"}, "choose from: policy adaptive, max-degree, random"),
        ({"reference": {"ica": "oracle"}}, "must be among the rows"),
        ({"columns": "policy"}, "already among the rows"),
        ({"rows": "step"}, "there are no steps"),
        ({"out": "a.pdf"}, "end the name in .md, .csv or .tex"),
    ],
)
def test_what_cannot_be_tabulated_is_refused_with_its_cause(keys, message):
    with pytest.raises(ValueError, match=message):
        cyclex.table(noisy(), **{"rows": "policy", "measures": "shd"} | keys)


def test_a_users_words_stay_text_in_every_format(tmp_path):
    runs = stopped(runs := noisy(nodes=[6, 9]), runs.trial == 0)
    keys = {"columns": "nodes", "reference": "adaptive", "labels": {"random": "a--b | 5%"}}
    for suffix, expected in {
        "md": r"a--b \| 5%",
        "tex": r"a-{}-b $|$ 5\%",
        "csv": "p_holm",
    }.items():
        cyclex.table(runs, "policy", ["shd", "score"], out=tmp_path / f"t.{suffix}", **keys)
        assert expected in (tmp_path / f"t.{suffix}").read_text()
    assert "11 to 12 runs per cell" in (tmp_path / "t.md").read_text()


def test_the_command_prints_a_table_of_a_study_that_the_release_stored(tmp_path):
    study = str(shutil.copytree(RELEASED, tmp_path / "study"))
    command = ["table", study, "--rows", "policy", "--measure", "fvs,right_graph"]
    command += ["--reference", "policy=adaptive", "--label", "fvs=Bound"]
    lines = CliRunner().invoke(app, command, catch_exceptions=False).stdout.splitlines()
    mean = cyclex.load(study).query("policy == 'adaptive'").fvs.mean()
    assert lines[4].startswith(f"| Bound | adaptive | {mean:.2f} ± ")
