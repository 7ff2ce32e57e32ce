import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cyclex.advice.roles import with_index
from cyclex.readers.numbers import Unreadable, parse_columns
from cyclex.readers.tables import read_table

CLEAN = "raf,mek,erk\n1.5,-2.25,1200\n0.25,3.125,4\n-1.75,1234.5,17\n2.5,0.5,3\n"
VALUES = {
    "raf": [1.5, 0.25, -1.75, 2.5],
    "mek": [-2.25, 3.125, 1234.5, 0.5],
    "erk": [1200, 4, 17, 3],
}
HEADER, BODY = CLEAN.split("\n", 1)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def numbers(table):
    return {name: list(column) for name, column in table.columns.items() if name != table.index}


@pytest.fixture
def notes():
    return []


@pytest.fixture
def read(tmp_path, notes):
    def read(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return read_table(tmp_path / "t.csv", notify=notes.append)

    return read


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",\r\n,,,\r\n  \r\n"),
        CLEAN.replace("\n", "\n,").replace("raf", ",raf"),
        CLEAN.replace("-", "−"),
        CLEAN.replace("1234.5", '"1,234.5"').replace("1200", '"1,200"'),
        "# " + CLEAN,
        "# " + CLEAN.replace(",", " "),
        EUROPEAN,
        EUROPEAN.replace(";", "\t"),
        "sep=;\n" + EUROPEAN,
        EUROPEAN.replace("1234", "1.234").replace("1200", "1.200"),
        EUROPEAN.replace("1234", "1\u00a0234"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_spellings_of_one_table(read, notes, text, encoding):
    assert (numbers(read(text, encoding)), notes) == (VALUES, [])


@pytest.mark.parametrize(
    ("text", "skipped"),
    [
        ("Run 7; plate 2\n\n" + CLEAN, "line 1, 'Run 7; plate 2'"),
        ("Run 7, plate 2, day 3\n" + EUROPEAN, "line 1"),
        ("By,Ann,Lab\n\n" + CLEAN, "line 1"),
        ("Rows,4\nDate,2024-01-02\n" + CLEAN, "line 2"),
        ("# a, b, c\n" + CLEAN, "line 1"),
        ("Inputs,,Outputs\n" + CLEAN, "line 1"),
        (f"{HEADER}\nmg,(s),µM\n{BODY}", "line 2"),
        (f"{HEADER}\n-,-,-\n{BODY}", "line 2"),
        (CLEAN + "Source: our lab\n", "line 6"),
        (CLEAN + "Mean,309,306\n", "line 6"),
        (CLEAN + "2.5,1235.875,1224\n", "line 6, which holds the columns' totals"),
        (CLEAN.replace("0.25,", HEADER + "\n0.25,"), "line 3"),
    ],
)
def test_what_is_skipped_is_said(read, notes, text, skipped):
    assert numbers(read(text)) == VALUES
    assert skipped in notes[0]


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        (",", [0, 1, 2, 3]),
        ("Unnamed: 0,", [7, 2, 9, 4]),
        ("trial,", [1, 2, 3, 4]),
        ("Sample ID,", "abcd"),
        ("", [1, 2, 3, 5]),
    ],
)
def test_an_index_column_is_marked(read, name, labels):
    rows = [f"{label},{row}" for label, row in zip(labels, BODY.split(), strict=True)]
    assert numbers(with_index(read("\n".join([name + HEADER, *rows])))) == VALUES


@pytest.mark.parametrize("index", [True, False])
def test_numbers_as_names(read, index):
    values = np.random.default_rng(0).normal(size=(6, 3))
    found = numbers(read(pd.DataFrame(values).to_csv(index=index)))
    assert found == {str(k): list(values[:, k]) for k in range(3)}


@pytest.mark.parametrize("title", ["", "My data\n"])
def test_no_header_loses_no_row(read, notes, title):
    assert numbers(read(title + BODY)) == dict(
        zip(["x0", "x1", "x2"], VALUES.values(), strict=True)
    )
    assert "no header" in notes[-1]


def test_names_that_look_like_missing_values_or_units(read):
    assert list(read("Na,K,m\n" + BODY).columns) == ["Na", "K", "m"]


@pytest.mark.parametrize("cell", ["", "NA", "n/a", "#DIV/0!", "inf", "-", "1e999"])
def test_missing_values_keep_their_row(read, cell):
    table = read(f"{HEADER}\n{cell},{cell},1\n{BODY}")
    assert np.isnan(table.columns["raf"]).tolist() == [True, False, False, False, False]
    assert table.place(0) == "line 2"


@pytest.mark.parametrize(
    ("cells", "reason", "position"),
    [
        (["1", "<0.1"], "holds text, '<0.1'", 1),
        (["1_2", "3"], "holds text", 0),
        (["10²", "3"], "holds text", 0),
        (["1.5", "2", "2,5"], "mixes decimal marks", 2),
        (["12", "1,234"], "decimals or thousands", 1),
    ],
)
def test_doubtful_cells_are_not_guessed(cells, reason, position):
    (column,) = parse_columns([cells])
    assert reason in column.reason
    assert column.position == position


def test_three_decimals_are_not_thousands():
    assert parse_columns([["1.234", "5.678"]], ";")[0].tolist() == [1.234, 5.678]
    assert parse_columns([["1,234", "5,678"]], ";")[0].tolist() == [1.234, 5.678]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        (HEADER, "no rows of numbers"),
        ("a,b,c\n# d,e,2", "no rows of numbers"),
        (CLEAN.replace(".", ","), r"line 2: 5 fields.*semicolons"),
        (CLEAN.replace("0.25", '"0.25'), "line 3: a quote"),
        ("left,middle,right\n" + CLEAN, "could each be the column names"),
    ],
)
def test_bad_files_name_the_cause(read, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


def test_repeated_names_are_not_merged(read):
    assert read("a,b,a\n" + BODY).columns["a"] == Unreadable("is the name of 2 columns")


def test_parquet_frames_and_arrays(tmp_path):
    frame = pd.DataFrame(VALUES, index=[9, 3, 5, 1])
    frame.to_parquet(tmp_path / "t.parquet")
    for source in (
        tmp_path / "t.parquet",
        frame,
        frame.convert_dtypes(),
        frame.astype(str),
        VALUES,
    ):
        assert numbers(read_table(source)) == VALUES
    assert list(read_table(frame.to_numpy()).columns) == ["x0", "x1", "x2"]
    (tmp_path / "t.parquet").write_bytes((tmp_path / "t.parquet").read_bytes()[:50])
    with pytest.raises(ValueError, match="damaged Parquet"):
        read_table(tmp_path / "t.parquet")


def test_dates_are_not_numbers():
    table = read_table(pd.DataFrame({"a": [1, 2], "day": pd.date_range("2024-01-01", periods=2)}))
    assert "2024-01-01" in table.columns["day"].reason


def test_workbooks(tmp_path, notes):
    path, book = tmp_path / "t.xlsx", openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Data")
    for row in (["Title"], [], list(VALUES), *zip(*VALUES.values(), strict=True)):
        sheet.append([None, *row])
    book.save(path)
    assert numbers(read_table(path, notify=notes.append)) == VALUES
    assert "'Data'" in notes[0]

    book.copy_worksheet(sheet).title = "More"
    book.save(path)
    with pytest.raises(ValueError, match=r"Choose one, as in .*t\.xlsx:Data"):
        read_table(path)
    assert numbers(read_table(f"{path}:more", notify=notes.append)) == VALUES
    with pytest.raises(ValueError, match="no such sheet"):
        read_table(f"{path}:Less")
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(ValueError, match="not a readable"):
        read_table(path)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    seed=st.integers(0, 1000),
    width=st.integers(2, 5),
    scale=st.sampled_from([1e-9, 1, 100, 1e9]),
    decimals=st.sampled_from([0, 1, 3, 12]),
    dialect=st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", ","), (",", ",")]),
    index=st.booleans(),
)
def test_what_pandas_writes(tmp_path_factory, seed, width, scale, decimals, dialect, index):
    values = (np.random.default_rng(seed).normal(size=(30, width)) * scale).round(decimals)
    frame, path = pd.DataFrame(values).add_prefix("a, b; "), tmp_path_factory.mktemp("t") / "t"
    frame.to_csv(path, sep=dialect[0], decimal=dialect[1], index=index)
    assert numbers(read_table(path, notify=pytest.fail)) == frame.to_dict("list")
