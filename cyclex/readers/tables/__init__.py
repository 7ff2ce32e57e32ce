"""A table of samples from CSV, TSV, Parquet, xlsx or NumPy files, a data frame or an array."""

import os
import re
from collections.abc import Callable
from typing import Any

from cyclex.readers.files import check_cells
from cyclex.readers.rows import rough_cell_count, split_rows
from cyclex.readers.sources import load
from cyclex.readers.tables.bulk import regular_table
from cyclex.readers.tables.frames import from_frame
from cyclex.readers.tables.grids import from_rows, from_transposed_rows
from cyclex.readers.tables.layout import numeric_columns
from cyclex.readers.tables.table import Table
from cyclex.readers.text import COLOUR, Notify, warn

__all__ = ["Table", "read_table"]

# Told a text file's rough numbers of samples and columns, so as to refuse it before it is parsed.
ShapeCheck = Callable[[int, int], None]

_TOP = re.compile(r"(?:.*\n){0,60}+")
_FEWEST_CELLS_IN_BULK = 50_000
_OTHER_TEXT = {
    r"\s*(\{\s*\"|\[\s*[\[{])": "JSON",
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
    label, from_grid = str(source), from_transposed_rows if transpose else from_rows
    content = load(source, notify, lambda rows: len(numeric_columns(rows)) > 1)
    if isinstance(content, list):
        return from_grid(content, label, "row", "", notify)
    if not isinstance(content, str):
        return from_frame(content, label, notify, transpose)
    content = re.sub(COLOUR, "", content)
    if table := _in_bulk(content, label, notify, transpose, check_shape):
        return table
    rows, separator = split_rows(content, label)
    return from_grid(rows, label, "line", separator, notify)


def _in_bulk(
    text: str, label: str, notify: Notify, transpose: bool, check_shape: ShapeCheck | None
) -> Table | None:
    """Refuses what is no table or too large, and reads what is long and regular."""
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
    return regular_table(text, top, separator, label, notify) if is_long else None
