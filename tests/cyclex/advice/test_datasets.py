import numpy as np
import pandas as pd
import pytest

from cyclex import advise
from cyclex.advice.datasets import read_datasets
from cyclex.readers import tables
from tests.cyclex.advice.pathway import NAMES, sample

OBSERVED = sample(rows=60)
DONE = {"raf": sample("raf", rows=20), ("mek", "tor"): sample("mek", "tor", rows=20)}


def stacked(*labels):
    parts = zip([OBSERVED, *DONE.values()], labels, strict=True)
    return pd.concat([part.assign(group=label) for part, label in parts], ignore_index=True)


def content(data):
    done = [(targets, samples.tolist()) for targets, samples in data.experiments]
    return data.variables, data.observed.tolist(), done, data.warnings


@pytest.mark.parametrize(
    ("labels", "control"),
    [
        (["ctrl", "raf", "mek+tor"], None),
        (["before", "RAF", "tor, mek"], "Before"),
        ([None, "do(raf)", "do(mek,tor)"], None),
        ([None, "raf_KO", "mek;tor"], "NA"),
        (["None", "raf+ctrl", "mek|tor"], ["none"]),
        ([0, "raf", "mek+tor"], 0.0),
    ],
)
@pytest.mark.parametrize("form", ["frame", "file", "transposed frame", "transposed file"])
def test_one_table_gives_what_separate_ones_give(tmp_path, labels, control, form):
    transpose = "transposed" in form
    source = stacked(*labels).T if transpose else stacked(*labels)
    if "file" in form:
        source.to_csv(tmp_path / "all.csv")
        source = tmp_path / "all.csv"
    data = read_datasets(source, None, condition="group", control=control, transpose=transpose)
    assert content(data) == content(read_datasets(OBSERVED, DONE))
    assert any("60 observations" in note for note in data.notes)


def test_several_controls_further_files_and_unused_targets():
    table, more = stacked("day 1", "day 2", "mek+tor"), {"raf": DONE["raf"]}
    data = read_datasets(table, more, condition="group", control="day 1,day 2", exclude="tor")
    assert (len(data.observed), len(data.experiments)) == (80, 1)
    assert any("left out 'mek+tor'" in note for note in data.notes)


@pytest.mark.parametrize(
    ("labels", "options", "cause"),
    [
        (["ctrl", "raf", "mek"], {"condition": None}, "--condition group --control ctrl$"),
        (["ctrl", "raf", "mek"], {"condition": None, "control": "x"}, "needs --condition"),
        (["ctrl", "raf", "mek"], {"condition": "grup"}, "did you mean 'group'"),
        (["ctrl", "raf", "mek"], {"control": "ctl"}, "did you mean 'ctrl'"),
        (["before", "raf", "mek"], {}, "say with --control"),
        (["ctrl", "PMA", "U0126"], {}, "name no variable: 'PMA', 'U0126'"),
        ([0, 1, 2], {"control": 0}, "name no variable: '1', '2'"),
        (["ctrl", "raf", None], {"control": "ctrl"}, "empty in 20 row.*--drop-missing"),
    ],
)
def test_unclear_conditions_are_refused(labels, options, cause):
    with pytest.raises(ValueError, match=cause):
        read_datasets(stacked(*labels), None, **{"condition": "group"} | options)


def test_pooling_the_conditions_is_warned_of():
    (warning,) = read_datasets(stacked("ctrl", "raf", "mek"), None, exclude="group").warnings
    assert "--condition group --control ctrl" in warning
    assert not read_datasets(stacked("north", "south", "east"), None, exclude="group").warnings


def test_transposed_tables():
    done = {targets: frame.T.reset_index() for targets, frame in DONE.items()}
    data = read_datasets(OBSERVED.T, done, transpose=True)
    assert content(data) == content(read_datasets(OBSERVED, DONE))
    with pytest.raises(ValueError, match="add --transpose"):
        read_datasets(OBSERVED.T, None)
    with pytest.raises(ValueError, match="leave out --transpose"):
        read_datasets(OBSERVED, None, transpose=True)


def test_too_many_variables_are_refused_before_the_table_is_parsed(tmp_path, monkeypatch):
    frame = pd.DataFrame(np.random.default_rng(0).uniform(size=(70, 40))).add_prefix("v")
    frame.to_csv(path := tmp_path / "wide.csv", index=False)
    assert read_datasets(path, None, columns="v1,v2", most_variables=2).variables == ["v1", "v2"]
    with pytest.raises(ValueError, match="40 variables, and the limit is 39"):
        read_datasets(frame, None, most_variables=39)
    monkeypatch.setattr(tables, "from_rows", pytest.fail)
    with pytest.raises(ValueError, match="40 variables, and the limit is 10"):
        read_datasets(path, None, most_variables=10)


def test_binary_columns_are_named():
    (warning,) = read_datasets(OBSERVED.assign(raf=OBSERVED.raf > 0), None).warnings
    assert "raf is binary" in warning


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("units", [1e200, 1e-200, [1e150, 1, 1e-150, 1, 1e100, 1]])
def test_extreme_units_give_the_same_graph(units):
    observed, done = sample(), {"raf": sample("raf"), "akt": sample("akt")}
    plain = advise(observed, done)
    scaled = advise(observed * units, {name: frame * units for name, frame in done.items()})
    unit = dict(zip(NAMES, np.broadcast_to(units, 6), strict=True))
    assert (scaled.identified, scaled.warnings) == (True, [])
    assert {
        (edge.source, edge.target): edge.weight * (unit[edge.source] / unit[edge.target])
        for edge in scaled.edges
    } == pytest.approx({(edge.source, edge.target): edge.weight for edge in plain.edges}, rel=1e-4)
    with pytest.raises(ValueError, match="'both' is collinear with 'egf', 'raf'"):
        read_datasets(observed.assign(both=observed.egf + observed.raf) * np.max(units), None)
