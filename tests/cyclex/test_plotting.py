import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cyclex.analysis.topics import requested
from cyclex.tasks.spec.figures import DERIVED
from matplotlib.collections import PolyCollection
from typer.testing import CliRunner

import cyclex
from cyclex.cli import app
from cyclex.reporting import vocabulary
from tests.analysis.frames import PAPER_ARMS, made_up, stopped

pytestmark = pytest.mark.filterwarnings("error")
RELEASED = Path(__file__).parents[1] / "tasks/store/format-1"


def curve(axes, label):
    (line,) = (line for line in axes.lines if line.get_label() == label)
    return line.get_xydata()


def test_the_words_mean_what_they_mean_in_seaborn():
    axes = {"nodes": [6, 9, 12], "density": ["0.1", "0.2", "0.3"], "radius": [0.5, 0.9]}
    runs = made_up(arms=PAPER_ARMS, noise=["mixed", "laplace"], **axes)
    figure = cyclex.plot(runs, "nodes", "experiments", hue="policy", row="radius", col="density")
    panels = np.reshape(figure.axes, (2, 3))
    chosen = runs.query("radius == 0.9 and density == '0.2' and policy == 'random'")
    means = chosen.groupby("nodes").experiments.mean().reset_index()
    np.testing.assert_allclose(curve(panels[1, 1], "random"), means)
    assert panels[0, 1].get_title() == "density 0.2"
    note = figure.caption
    assert "standard error" in note
    assert "Pooled over noise (mixed and Laplace)." in note


def test_words_on_x_stay_on_the_horizontal_axis_and_pooled_policies_are_named():
    figure = cyclex.plot(made_up(arms=PAPER_ARMS, noise=["mixed", "laplace"]), "noise", "fvs")
    assert [tick.get_text() for tick in figure.axes[0].get_xticklabels()] == ["mixed", "Laplace"]
    assert "policy (adaptive, max-degree and random)" in figure.caption


def test_unfinished_runs_are_kept_in_every_measure(tmp_path):
    runs = made_up(trials=4).assign(fvs=2, experiments=2, interventions=2, shd=[0, 0, 3, 0])
    measures = ["right_graph", "experiments", "ratio_to_fvs", "shd"]
    runs = stopped(runs, runs.trial == 3)
    figure = cyclex.plot(runs, "nodes", measures, out=tmp_path / "a.svg")
    points = pd.read_csv(tmp_path / "a.csv")
    assert points.value.tolist() == [0.5, (6 + 10) / 4, (6 + 10) / 8, 1]
    assert points[["runs", "unfinished"]].values.tolist() == [[4, 1]] * 4
    assert points.counted.tolist() == [4, 4, 4, 3]
    assert "3 to 4 runs per point" in figure.caption
    assert "Only 3 of the 4 runs have a value of shd" in figure.caption


def test_every_derived_measure_that_a_spec_may_name_is_known_to_the_analysis():
    runs = made_up()
    drawn = requested.Request("nodes", DERIVED).exhibit(runs, vocabulary(runs))
    assert drawn.data.value.tolist() == [1, 1, 0, 0, 0, 0]


def test_an_outcome_can_be_both_a_key_and_a_measure_and_real_numbers_are_binned():
    runs = made_up(trials=40).assign(seconds=np.linspace(0.1, 4, 40))
    np.testing.assert_allclose(
        *curve(cyclex.plot(runs, "fvs", "experiments").axes[0], "all runs").T
    )
    binned = curve(cyclex.plot(runs, "seconds", "seconds").axes[0], "all runs")
    np.testing.assert_allclose(binned, np.c_[np.arange(10), np.arange(10)] * 0.4 + 0.25)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"y": "experiment"}, "y: unknown column 'experiment'; did you mean 'experiments'"),
        ({"where": {"nodes": 5}}, "no run has nodes 5; choose from: 10"),
        ({"y": "false_edges"}, "none of these runs has a value of false_edges"),
        ({"hue": "trial_id"}, "trial_id has 60 values"),
        ({"col": "trial"}, "60 panels"),
        ({"out": "a.jpg"}, "end the name in .pdf, .svg or .png"),
    ],
)
def test_what_cannot_be_drawn_is_refused_with_its_cause(keys, message):
    with pytest.raises(ValueError, match=message):
        cyclex.plot(made_up(trials=60), **{"x": "nodes", "y": "shd"} | keys)


def test_a_users_table_is_not_lost_to_the_points(tmp_path):
    (tmp_path / "data.csv").write_text("a,b\n1,2\n")
    with pytest.warns(UserWarning, match="data.kept-1.csv"):
        cyclex.plot(made_up(), "nodes", "fvs", out=tmp_path / "data.svg")
    cyclex.plot(made_up(), "nodes", "fvs", out=tmp_path / "data.svg")
    assert (tmp_path / "data.kept-1.csv").read_text() == "a,b\n1,2\n"
    assert len(list(tmp_path.iterdir())) == 4


def test_the_command_draws_a_study_that_the_release_stored(tmp_path):
    study = str(shutil.copytree(RELEASED, tmp_path / "study"))
    runs = cyclex.load(study)
    weights, out = runs.weights[0], tmp_path / "new/figure.pdf"
    where = ["--where", f"weights={weights},gaussian(7)", "--where", "confounders=0"]
    command = ["plot", study, "--x", "nodes", "--y", "right_graph", *where, "--out", str(out)]
    result = CliRunner().invoke(app, command, catch_exceptions=False)
    assert str(out) in result.stdout
    assert out.read_bytes().startswith(b"%PDF")
    expected = runs[runs.weights == weights].groupby("nodes").shd.agg(lambda shd: shd.eq(0).mean())
    assert pd.read_csv(out.with_suffix(".csv")).value.tolist() == pytest.approx(list(expected))


def test_a_run_with_no_estimate_scores_as_an_empty_graph_and_a_budget_caps_the_cost(tmp_path):
    runs = made_up(trials=4, budget=[0, 3], nodes=8).assign(
        edges=12, experiments=2, interventions=2
    )
    runs = stopped(runs, runs.budget == 0, "budget", spent=0)
    runs = stopped(runs, (runs.budget == 3) & (runs.trial == 0), "timeout")
    cyclex.plot(runs, "budget", ["shd", "interventions"], out=tmp_path / "a.svg")
    points = pd.read_csv(tmp_path / "a.csv")
    assert points.value.tolist() == [12, 3, 0, (3 + 2 * 3) / 4]
    assert points.counted.tolist() == [4] * 4


def test_own_columns_and_labels_are_drawn_and_the_caption_is_beside_the_figure(tmp_path):
    runs = made_up(ica=["llc", "fastica"], nodes=[6, 9]).assign(team="red")
    runs["score"] = runs.nodes * (1 + (runs.ica == "llc"))
    labels = {"score": "My score", "fastica": "Theirs", "nodes": "Genes"}
    keys = {"hue": "ica", "col": "team", "labels": labels, "out": tmp_path / "a.svg"}
    figure = cyclex.plot(runs, "nodes", "score", where={"team": "red"}, **keys)
    (axes,) = figure.axes
    assert curve(axes, "llc").tolist() == [[6, 12], [9, 18]]
    assert (axes.get_xlabel(), axes.get_ylabel(), axes.get_title()) == ("Genes", "My score", "red")
    assert [x.get_text() for x in figure.legends[0].get_texts()] == ["Theirs", "covariance method"]
    assert not figure.get_supxlabel()
    assert (tmp_path / "a.caption.txt").read_text().strip() == figure.caption
    places = {bars.get_transform().transform((6, 0))[0] for bars in axes.collections}
    assert len(places) == 2  # the two series' error bars stand apart


def recorded():
    """Three runs: one ends at once, one after two experiments, and one breaks off after one."""
    runs = made_up(trials=3).assign(edges=9, status=["identified", "identified", "error"])
    steps = runs.iloc[[0, 1, 1, 1, 2, 2, 2]]
    return steps.assign(
        step=[0, 0, 1, 2, 0, 1, 2],
        finished=[True, False, False, True, False, False, False],
        shd=[0, 6, 3, 0, 3, 3, None],
        samples_spent=[0, 0, 5, 10, 0, 2, None],
    )


def test_every_run_counts_at_every_point_of_a_curve():
    figure = cyclex.plot(recorded(), "step", ["shd", "right_graph", "unfinished"])
    shd, right, unfinished = (curve(axes, "all runs")[:, 1] * 3 for axes in figure.axes)
    np.testing.assert_allclose([shd, right, unfinished], [[9, 6, 9], [1, 1, 2], [2, 2, 1]])
    assert "3 runs per point" in figure.caption
    assert all(isinstance(band, PolyCollection) for band in figure.axes[0].collections)
    spent = curve(cyclex.plot(recorded(), "samples_spent", "shd").axes[0], "all runs")
    assert spent.tolist() == [[0, 3], [2, 5], [5, 4], [10, 3]]
    assert cyclex.table(recorded(), "policy", "shd", where={"step": 50}).value[0] == 3
    with pytest.raises(ValueError, match="these rows are steps"):
        cyclex.plot(recorded(), "nodes", "shd")
