"""Tables that hold more than samples. Each advice in a refusal is tested by following it."""

import io
import re
import shlex
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from cyclex.advice.datasets import read_datasets
from tests.cyclex.advice.pathway import NAMES, sample

OBSERVED = sample(rows=120)
DONE = {"raf": sample("raf", rows=20), "erk": sample("erk", rows=20)}


def stacked(column, *labels):
    parts = zip([OBSERVED, *DONE.values()], labels, strict=True)
    return pd.concat([part.assign(**{column: label}) for part, label in parts], ignore_index=True)


def content(data):
    done = [(targets, samples.round(9).tolist()) for targets, samples in data.experiments]
    return data.variables, data.observed.round(9).tolist(), done, data.warnings


def refusal(*arguments, **options):
    with pytest.raises(ValueError) as caught:
        read_datasets(*arguments, **options)
    return str(caught.value)


def advised_codes(message):
    return [shlex.split(code)[0] for code in re.findall(r"--missing=('.*?'|\S+)", message)]


@pytest.mark.parametrize("name", ["INT", "target.index", "regime", "intervention_id", "ExpInd"])
def test_numbered_conditions(name):
    table = stacked(name, 0, 2, 4)
    assert f"--condition {name} --control VALUE" in refusal(table, None)
    advice = refusal(table, None, condition=name, control=0).partition("that is:")[2]
    labels = dict(re.findall(r"--label (\d)=(\w+)", advice))
    data = read_datasets(table, None, condition=name, control=0, labels=labels)
    assert content(data) == content(read_datasets(OBSERVED, DONE))
    assert name in read_datasets(table, None, columns=list(table)).variables


def test_numbers_that_may_be_a_variable_are_kept():
    data = read_datasets(stacked("dose", 1, 2, 3), None)
    assert "dose" in data.variables and "--condition dose" in " ".join(data.notes)
    ratings = (OBSERVED * 2).round().rename(columns={"raf": "INT"})
    assert "INT" in read_datasets(ratings, None).variables


def test_a_label_names_a_drugs_targets_or_leaves_it_out():
    table = stacked("drug", "DMSO", "sorafenib", "PMA")
    data = read_datasets(table, None, condition="drug", labels={"Sorafenib": "raf", "PMA": ""})
    assert content(data) == content(read_datasets(OBSERVED, {"raf": DONE["raf"]}))
    assert "'PMAA' is not a value" in refusal(table, None, condition="drug", labels={"PMAA": "raf"})


def test_an_empty_condition_column():
    table = stacked("condition", None, None, None)
    assert "looks like the conditions" in refusal(table, None, drop_missing=True)
    assert "empty in every row" in refusal(table, None, condition="condition")
    assert len(read_datasets(table, None, condition="condition", control="").observed) == 160


def test_no_condition_stops_a_screen():
    extra = {
        "ctrl+raf": sample("raf", rows=2, seed=1),
        "raf_OE": sample("raf", rows=1, seed=2),
        "jun+ctrl": sample(rows=30, seed=3),
        "tor+ctrl": sample("tor", rows=2).assign(egf=np.nan),
        "akt+ctrl": sample("akt", rows=12).assign(egf=0),
    }
    parts = [part.assign(condition=label) for label, part in extra.items()]
    table = pd.concat([stacked("condition", "ctrl", "raf+ctrl", "erk"), *parts])
    data = read_datasets(table, None, condition="condition", drop_missing=True)
    sizes = sorted((data.names[targets[0]], len(rows)) for targets, rows in data.experiments)
    assert (sizes, len(data.observed)) == ([("erk", 20), ("raf", 1), ("raf", 22)], 120)
    left_out = " ".join(note for note in data.notes if "left out" in note)
    assert all(label in left_out for label in list(extra)[2:])


def test_few_replicates_raise_no_doubts(tmp_path):
    for seed in range(30):
        sample("raf", rows=1 + seed % 6, seed=seed, clamp=-9).round(1).to_csv(tmp_path / "raf.csv")
        data = read_datasets(OBSERVED, {"raf": tmp_path / "raf.csv"})
        assert (data.experiments[0][1].shape, data.warnings) == ((1 + seed % 6, 6), [])


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Unnamed: 0.1", np.arange(120) % 70),
        ("X.1", np.random.default_rng(0).permutation(120) + 1),
        ("sample_id", np.arange(120)[::-1] * 3),
        ("Time", np.arange(120) // 3 * 0.01),
        ("X", np.arange(120) * 7 % 500),
        ("cell_id", np.arange(120) * 7 % 500),
        ("Time", np.arange(120) * 7 % 120 * 2.5),
        ("Time", np.arange(120) % 40 + np.arange(120) // 40 * 0.1),
        ("time (min)", np.arange(120) % 4 * 15),
    ],
)
def test_indexes_and_clocks_are_left_out(name, values):
    data = read_datasets(OBSERVED.assign(**{name: values}), None)
    assert data.variables == NAMES and repr(name) in data.notes[0]


def test_ranks_and_measured_times_are_variables():
    assert read_datasets(OBSERVED.rank(), None).variables == NAMES
    assert "time" in read_datasets(OBSERVED.rename(columns={"tor": "time"}), None).variables


@pytest.mark.parametrize("code", [-9999, 999, -1e30, 40, "<LOD", "No Call"])
@pytest.mark.parametrize(("rows", "columns"), [(2, ["mek"]), (80, ["mek"]), (40, NAMES)])
def test_a_code_is_named_however_many_rows_it_fills(code, rows, columns):
    table = OBSERVED.astype(object)
    table.loc[: rows - 1, columns] = code
    try:
        message = " ".join(read_datasets(table, None).warnings)
    except ValueError as error:
        message = str(error)
    data = read_datasets(table, None, missing=advised_codes(message), drop_missing=True)
    assert content(data) == content(read_datasets(OBSERVED[rows:], None))


@pytest.mark.parametrize("codes", [(-9999, 9999), (-999, -998), (-99, -88)])
def test_one_code_does_not_hide_another(codes):
    table, missing = OBSERVED.copy(), []
    table.loc[:19, "mek"], table.loc[20:39, "mek"] = codes
    for _ in codes:
        warnings = read_datasets(table, None, missing=missing, drop_missing=True).warnings
        missing += advised_codes(" ".join(warnings))
    assert set(map(int, missing)) == set(codes)


def test_a_limit_of_detection_is_no_code():
    for seed in range(20):
        table = sample(rows=200, seed=seed)
        assert not read_datasets(table.clip(table.quantile(0.2), axis=1), None).warnings


def test_conditions_that_count_from_0():
    message = refusal(stacked("regime", -1, 1, 3), None, condition="regime", control=-1)
    assert message.endswith("--label 1=raf --label 3=erk")


def test_a_long_table_is_told_by_its_samples_too():
    long = OBSERVED.assign(mouse=range(120)).melt("mouse", var_name="analyte", value_name="conc")
    assert "columns='analyte', values='conc'" in refusal(long, None)


def test_a_bare_triangle(tmp_path):
    (tmp_path / "t.txt").write_text("1.0\n0.3 1.2\n0.2 0.4 1.5\n0.1 0.2 0.3 1.1\n")
    assert "covariance" in refusal(tmp_path / "t.txt", None)


def test_a_code_in_one_of_three_replicates():
    replicates = DONE["raf"][:3].copy()
    replicates.loc[1, "tor"] = -999
    assert "--missing=-999 " in read_datasets(OBSERVED, {"raf": replicates}).warnings[0]


@pytest.mark.parametrize("names", [{}, {"var_name": "Target", "value_name": "Cq"}])
def test_long_tables(names):
    long = OBSERVED.assign(well=[f"w{k:03}" for k in range(120)]).melt("well", **names)
    key, value = re.search(r"columns='(.*)', values='(.*)'", refusal(long, None)).groups()
    wide = long.pivot_table(index="well", columns=key, values=value)[NAMES]
    assert content(read_datasets(wide, None)) == content(read_datasets(OBSERVED, None))
    long["sd"] = np.random.default_rng(0).uniform(size=len(long))
    assert "long table" in " ".join(read_datasets(long, None, exclude=["well", key]).warnings)


@pytest.mark.parametrize("key", ["molecule", "id", "target"])
@pytest.mark.parametrize("numbered", [False, True])
@pytest.mark.parametrize("further", [[], ["area_sd"], ["height", "width"]])
def test_long_tables_are_known_by_their_shape(key, numbered, further):
    rng, names = np.random.default_rng(0), range(1, 7) if numbered else NAMES
    wide = OBSERVED.set_axis(names, axis=1).assign(tube=range(120))
    long = wide.melt("tube", var_name=key, value_name="area").sample(frac=0.9, random_state=0)
    long = long.assign(age=long.tube % 7, **{name: rng.random(len(long)) for name in further})
    message = refusal(long, None)
    assert "--exclude" not in message
    # Such a column could as well number the conditions.
    if (key, numbered, len(further)) != ("target", True, 2):
        assert f"columns={key!r}, values='area'" in message


def test_a_long_table_that_names_no_samples():
    long = OBSERVED.melt(var_name="molecule", value_name="area")
    assert "columns='molecule'" in refusal(long.assign(height=long.area**2), None)


def test_repeated_measures_are_no_long_table():
    visits = OBSERVED.assign(litter=np.arange(120) // 3, diet=np.arange(120) % 3)
    assert "--exclude" not in refusal(visits[[*NAMES[:3], "litter", "diet"]], None)
    assert read_datasets(visits, None, columns=NAMES[:3]).variables == NAMES[:3]
    assert "long table" not in " ".join(read_datasets(visits, None, columns=NAMES).warnings)
    panel = OBSERVED.assign(country=list("ABCDEFGHIJ") * 12, year=np.arange(120) // 10)
    assert "--exclude country" in refusal(panel, None)
    plates = OBSERVED.assign(plate=list("abc") * 40, well=[f"w{k // 3}" for k in range(120)])
    assert "--exclude plate,well" in refusal(plates, None)


def test_colour_codes_are_no_part_of_a_table(tmp_path):
    header, _, body = OBSERVED.to_csv(index=False).partition("\n")
    (tmp_path / "t.csv").write_text(f"\x1b[1m{header}\x1b[0m\n{body}")
    assert read_datasets(tmp_path / "t.csv", None).variables == NAMES


@pytest.mark.parametrize("index", [True, False])
def test_covariances(tmp_path, index):
    for matrix in (OBSERVED.cov(), OBSERVED.corr().where(np.tri(6) > 0)):
        matrix.round(3).to_csv(tmp_path / "t.csv", index=index)
        assert "covariance or correlation matrix" in refusal(tmp_path / "t.csv", None)


def test_strict_workbooks_hidden_rows_and_formulas(tmp_path):
    OBSERVED.to_excel(path := tmp_path / "t.xlsx", index=False, engine="openpyxl")
    book = openpyxl.load_workbook(path)
    book.active.row_dimensions[5].hidden = True
    book.active["G1"], book.active["G2"] = "ratio", "=A2/B2"
    book.save(usual := io.BytesIO())
    with zipfile.ZipFile(usual) as parts, zipfile.ZipFile(path, "w") as strict:
        for name in parts.namelist():
            old = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006"
            strict.writestr(name, re.sub(old, rb"purl.oclc.org/ooxml/\1", parts.read(name)))
    assert "'ratio' holds a formula without a stored value" in refusal(path, None)
    data = read_datasets(path, None, exclude="ratio")
    assert content(data) == content(read_datasets(OBSERVED, None))
    assert "1 hidden row(s) were read too, first row 5" in data.notes[0]
