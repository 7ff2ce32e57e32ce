"""Long text tables through Arrow's parser, many times faster than cell by cell.

The top of the table is read with all care. If Arrow gets the same numbers from it, and the rest
is as regular, Arrow's reading stands. Anything else is left to the careful reader.
"""

from dataclasses import replace

import numpy as np

from cyclex.readers.numbers import Unreadable, finite, parse_columns
from cyclex.readers.rows import Row
from cyclex.readers.tables.grids import ends_in_totals, from_rows
from cyclex.readers.tables.layout import SUMMARY
from cyclex.readers.tables.table import Column, Table, named_table
from cyclex.readers.text import Notify

_GAPS = ["", "NA", "NaN", "nan", "N/A", "#N/A", "*", "?"]


def regular_table(
    text: str, top: list[Row], separator: str, label: str, notify: Notify
) -> Table | None:
    notes: list[str] = []
    try:
        start = from_rows(top, label, "line", separator, notes.append)
    except ValueError:
        return None
    first = start.places[0]
    if start.width != len(start.columns) or start.places[-1] != top[-1].number:
        return None
    body = text.split("\n", first - 1)[-1].rstrip("\n")
    last = body[body.rfind("\n") + 1 :].split(separator)
    if "\n#" in body or any(SUMMARY.fullmatch(cell.strip('": ')) for cell in last):
        return None
    has_commas = separator != "," and any("," in cell for row in top[-5:] for cell in row.cells[1:])
    columns = _arrow_columns(body, start, separator, "," if has_commas else ".")
    count = body.count("\n") + 1
    if columns is None or not _agree(start, columns, count) or ends_in_totals(columns):
        return None
    for note in notes:
        notify(note)
    names = [name if name != f"column {k}" else "" for k, name in enumerate(start.columns, 1)]
    table = named_table(label, names, columns, "line", range(first, first + count))
    return replace(table, named=start.named)


def _arrow_columns(body: str, start: Table, separator: str, mark: str) -> list[Column] | None:
    import pyarrow as pa
    from pyarrow import csv

    types = {
        name: pa.string() if isinstance(column, Unreadable) else pa.float64()
        for name, column in start.columns.items()
    }
    try:
        table = csv.read_csv(
            pa.py_buffer(body.encode()),
            csv.ReadOptions(use_threads=False, block_size=2**24, column_names=list(types)),
            csv.ParseOptions(delimiter=separator),
            csv.ConvertOptions(column_types=types, null_values=_GAPS, decimal_point=mark),
        )
    except ValueError:
        return None
    return [
        parse_columns([list(map(str.strip, column.to_pylist()))], separator)[0]
        if column.type == pa.string()
        else finite(column.to_numpy())
        for column in table.columns
    ]


def _agree(start: Table, columns: list[Column], count: int) -> bool:
    """Blank lines and rows without a value are not regular: they shift the line numbers."""
    has_value = np.zeros(count, bool)
    for careful, quick in zip(start.columns.values(), columns, strict=True):
        if isinstance(careful, Unreadable) or isinstance(quick, Unreadable):
            if type(careful) is not type(quick):
                return False
        elif len(quick) == count and np.array_equal(careful, quick[: len(careful)], equal_nan=True):
            has_value |= ~np.isnan(quick)
        else:
            return False
    return bool(has_value.all())
