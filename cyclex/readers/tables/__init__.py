"""A table of samples from CSV, TSV, Parquet, xlsx or NumPy files, a data frame or an array."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cyclex.readers.files import FilePath, check_cells, read_bytes, zip_members
from cyclex.readers.rows import rough_cell_count, split_rows
from cyclex.readers.tables.arrays import npy_array, npz_array
from cyclex.readers.tables.bulk import regular_table
from cyclex.readers.tables.frames import from_frame, parquet_frame
from cyclex.readers.tables.grids import from_rows, from_transposed_rows
from cyclex.readers.tables.layout import numeric_columns
from cyclex.readers.tables.table import Table
from cyclex.readers.tables.workbooks import sheet_rows
from cyclex.readers.text import Notify, decode, warn

__all__ = ["Table", "read_table", "split_sheet"]

# Told a text file's rough numbers of samples and columns, so as to refuse it before it is parsed.
ShapeCheck = Callable[[int, int], None]

_TOP = re.compile(r"(?:.*\n){0,60}+")
_FEWEST_CELLS_IN_BULK = 50_000
_OTHER_TEXT = {
    r"\s*(\{\s*\"|\[\s*[\[{])": "JSON",
    r"\s*<(!doctype html|html)": "a web page",
    r"\s*<\?xml": "XML",
    r"%%MatrixMarket": "a Matrix Market file",
    r"(%.*\n|\n)*+@relation": "ARFF",
}


def read_table(
    source: Any,
    label: str = "the table",
    notify: Notify = warn,
    *,
    transpose: bool = False,
    check_shape: ShapeCheck | None = None,
) -> Table:
    """Read a path, `BOOK.xlsx:SHEET`, `FILE.npz:ARRAY`, a data frame or an array.

    A file is its own label. With `transpose`, each of its rows is a variable.
    """
    if not isinstance(source, str | os.PathLike):
        return from_frame(source, label, notify, transpose)
    label = str(source)
    path, part = split_sheet(source)
    raw = read_bytes(path)
    if not raw:
        raise ValueError(f"{label} is empty")
    if raw.startswith(b"PAR1") and (raw.endswith(b"PAR1") or path.suffix.lower() == ".parquet"):
        return from_frame(parquet_frame(raw, label), label, notify, transpose)
    if raw.startswith(b"\x93NUMPY"):
        return from_frame(npy_array(raw, label), label, notify, transpose)
    if raw.startswith(b"PK\x03\x04"):
        return _from_archive(raw, label, part, notify, transpose)
    text = decode(raw, label, notify)
    del raw
    return _from_text(text, label, notify, transpose, check_shape)


def split_sheet(source: FilePath) -> tuple[Path, str | None]:
    match = re.fullmatch(r"(.*\.(?:xls[xm]|npz)):([^:/\\]+)", str(source), re.IGNORECASE)
    return (Path(match[1]), match[2]) if match else (Path(source), None)


def _from_archive(
    raw: bytes, label: str, part: str | None, notify: Notify, transpose: bool
) -> Table:
    members = zip_members(raw, label)
    if members and all(member.endswith(".npy") for member in members):
        if "format.npy" in members and "shape.npy" in members:
            raise ValueError(
                f"{label} holds a sparse matrix. Save matrix.toarray() with numpy.save"
            )
        return from_frame(npz_array(raw, label, members, part, notify), label, notify, transpose)
    if not any(member.startswith("xl/") and member.endswith("book.xml") for member in members):
        if "content.xml" in members or "[Content_Types].xml" in members:
            raise ValueError(
                f"{label} is an OpenDocument or Office file other than .xlsx. Export it as CSV"
            )
        raise ValueError(f"{label} is a zip archive. Unpack it, and name the table in it")
    rows = sheet_rows(raw, label, part, notify, lambda rows: len(numeric_columns(rows)) > 1)
    return (from_transposed_rows if transpose else from_rows)(rows, label, "row", "", notify)


def _from_text(
    text: str, label: str, notify: Notify, transpose: bool, check_shape: ShapeCheck | None
) -> Table:
    for pattern, kind in _OTHER_TEXT.items():
        if re.match(pattern, text[:5000], re.IGNORECASE):
            raise ValueError(f"{label} is not read: it is {kind}. Export the table as CSV")
    length, start = text.count("\n") + 1, _TOP.match(text)
    try:
        top, separator = split_rows(start[0] if start else "", label)
    except ValueError:  # the cut may fall within quotes
        top, separator = [], ""
    width = len(top[-1].cells) if top else 1
    if check_shape:
        check_shape(*((width, length) if transpose else (length, width)))
    check_cells(max(length * width, rough_cell_count(text)), label)
    is_long = top and not transpose and length * width >= _FEWEST_CELLS_IN_BULK
    if is_long and (table := regular_table(text, top, separator, label, notify)):
        return table
    rows, separator = split_rows(text, label)
    return (from_transposed_rows if transpose else from_rows)(
        rows, label, "line", separator, notify
    )
