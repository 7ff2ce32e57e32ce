"""Tables from rows of cells, as text files and workbooks have them."""

from itertools import zip_longest

import numpy as np

from cyclex.readers.files import check_cells
from cyclex.readers.numbers import Unreadable, is_number, parse_columns
from cyclex.readers.rows import MOST_STRINGS, Row, trimmed
from cyclex.readers.tables.layout import find_table
from cyclex.readers.tables.table import Column, Table, named_table
from cyclex.readers.text import Notify


def from_rows(rows: list[Row], label: str, unit: str, separator: str, notify: Notify) -> Table:
    if not rows:
        raise ValueError(f"{label} is empty")
    check_cells(len(rows) * max(len(row.cells) for row in rows), label, MOST_STRINGS)
    header, samples = find_table(rows, label, unit, notify)
    cells = list(zip_longest(*(row.cells for row in samples), fillvalue=""))
    names = None
    if header:
        names = _names(header, samples, label, separator)
        cells += [("",) * len(samples)] * (len(names) - len(cells))
        names += [""] * (len(cells) - len(names))
    else:
        notify(f"{label} has no header, so its columns are called x0, x1, …")
    used = [k for k, column in enumerate(cells) if any(column) or (names and names[k])]
    columns = parse_columns([cells[k] for k in used], separator)
    places = [row.number for row in samples]
    if ends_in_totals(columns):
        notify(f"{label}: skipped {unit} {places.pop()}, which holds the columns' totals")
        columns = parse_columns([cells[k][:-1] for k in used], separator)
    return named_table(label, names and [names[k] for k in used], columns, unit, places)


def from_transposed_rows(
    rows: list[Row], label: str, unit: str, separator: str, notify: Notify
) -> Table:
    """Each row is a variable, perhaps below one that names the samples."""
    width = max((len(row.cells) for row in rows), default=0)
    check_cells(len(rows) * width, label, MOST_STRINGS)
    for end in (0, -1):
        while rows and 2 * len(rows[end].cells) < width and not is_number(rows[end].cell(1)):
            notify(f"{label}: skipped as no variable: {unit} {rows[end].number}, {rows.pop(end)}")
    grid = [row.cells for row in rows]
    measured = (cell for cells in grid[:1] for cell in cells[1:] if not cell.isdecimal())
    if len(grid) > 1 and len(grid[0]) == width - 1 and not any(map(is_number, measured)):
        grid[0] = ["", *grid[0]]  # R gives its row names no heading
    columns = (trimmed(k, cells) for k, cells in enumerate(zip_longest(*grid, fillvalue=""), 1))
    return from_rows([row for row in columns if row.cells], label, "column", separator, notify)


def _names(header: Row, samples: list[Row], label: str, separator: str) -> list[str]:
    names = list(header.cells)
    widest = max(samples, key=lambda row: len(row.cells))
    if names[0] == "#" and len(names) > len(widest.cells):  # as numpy.savetxt writes it
        del names[0]
    names[0] = names[0].removeprefix("# ")
    if not separator or len(widest.cells) <= len(names):
        return names
    # R gives its row names no heading.
    row_names = [row.cells[0] for row in samples]
    if len(widest.cells) == len(names) + 1 and len(set(row_names)) == len(samples):
        rising = all(map(str.isdecimal, row_names))
        if rising or isinstance(parse_columns([row_names])[0], Unreadable):
            return ["", *names]
    hint = ". With decimal commas, separate by semicolons" if separator == "," else ""
    raise ValueError(
        f"{label}, line {widest.number}: {len(widest.cells)} fields, but the header has "
        f"{len(names)}. Name every column, and quote cells that hold the separator{hint}"
    )


def ends_in_totals(columns: list[Column]) -> bool:
    numbers = (column for column in columns if not isinstance(column, Unreadable))
    varying = [column for column in numbers if np.isfinite(column[-1]) and column[:-1].any()]
    totals = [np.isclose(np.nansum(column[:-1]), column[-1], 1e-4, 0) for column in varying]
    return len(totals) > 1 and len(varying[0]) > 3 and all(totals)
