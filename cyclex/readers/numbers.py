"""Columns of cells as numbers, with decimal points or commas and marks between thousands."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from cyclex.study.numerics.arrays import Floats

_MISSING = frozenset(
    {"", "-", "–", "—", "--", ".", "?", "*", "na", "n/a", "n.a.", "<na>", "nan", "nd", "n.d."}
    | {"none", "null", "missing", "inf", "+inf", "-inf", "infinity", "-infinity", "∞", "-∞"}
    | {"#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!", "#nv"}
    | {"undetermined", "undet", "undet.", "no ct", "no cq", "not detected"}  # qPCR's
)
UNSTORED = "a formula without a stored value"  # stands in a workbook's cell
_USUAL_GAPS = {"": "nan", "NA": "nan"}
_TRUTH = {"true": "1", "false": "0"}
_SPELLINGS = {
    decimal: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+)(?:[{decimal}]\d*)?"
        rf"|[{decimal}]\d+)(?:e[-+]?\d+)?"
    )
    for decimal, thousands in (".,", ",.")
}
# Numbers as a spreadsheet may show them, and what to do about each.
_ADORNMENTS = {
    re.compile(r"\((.+)\)"): "in brackets; if that means negative, write a minus sign",
    re.compile(r"(.+?) ?%"): "with a per cent sign; save plain numbers",
    re.compile(r"-?[$€£¥] ?(.+)|(.+?) ?[$€£¥]"): "with a currency sign; save plain numbers",
    re.compile(r"(.+)-"): "with its minus sign last; save plain numbers",
}
_TO_PYTHON = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


@dataclass(frozen=True)
class Unreadable:
    """Why a column is not numbers, and the position of the cell that shows it, if one does."""

    reason: str
    position: int | None = None
    cells: Sequence[str] = field(default=(), compare=False, repr=False)

    def __getitem__(self, positions: Iterable[int]) -> "Floats | Unreadable":
        return parse_columns([[self.cells[k] for k in positions]])[0] if self.cells else self


def finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)


def is_number(cell: str) -> bool:
    plain = _plain(cell)
    return any(spelling.fullmatch(plain) for spelling in _SPELLINGS.values())


def adornment(cell: str) -> str | None:
    """What keeps a number such as `(1.5)` or `12%` from being read."""
    for pattern, fault in _ADORNMENTS.items():
        if (match := pattern.fullmatch(cell)) and is_number(match[match.lastindex or 1]):
            return fault
    return None


def is_missing(cell: str) -> bool:
    return not _plain(cell)


def is_text(cell: str) -> bool:
    return bool(_plain(cell)) and not is_number(cell)


def parse_columns(
    columns: Sequence[Sequence[str]], separator: str = ""
) -> list[Floats | Unreadable]:
    """Each column's numbers, with NaN for what is missing.

    A column of only `1,234` and the like takes its decimal mark from the other columns.
    """
    readings = [_readings(cells) for cells in columns]
    marks = {mark for reading in readings if len(reading) == 1 for mark in reading}
    if not marks and separator == ";":
        # Spreadsheets separate by semicolons where the comma is the decimal mark.
        marks = {"," for cells in columns if "," in "".join(cells)}
    parsed: list[Floats | Unreadable] = []
    for cells, reading in zip(columns, readings, strict=True):
        if not reading:
            parsed.append(replace(_first_fault(cells), cells=cells))
        elif len(reading) == 1 or reading["."] is reading[","]:
            parsed.append(next(iter(reading.values())))
        elif len(marks) == 1:
            parsed.append(reading[next(iter(marks))])
        elif (at := next((k for k, cell in enumerate(cells) if "," in cell), None)) is None:
            parsed.append(reading["."])
        else:
            doubt = "whose comma may mark decimals or thousands; save it with decimal points"
            parsed.append(Unreadable(f"holds {cells[at]!r}, {doubt}", at, cells))
    return parsed


def _readings(cells: Sequence[str]) -> dict[str, Floats]:
    """The numbers under each decimal mark that fits every cell."""
    joined = "".join(cells)
    readings = {}
    for mark, other in (".,", ",."):
        values = None
        if other not in joined and "_" not in joined:  # to Python, 1_2 is twelve
            plain = cells if mark == "." else [cell.replace(",", ".") for cell in cells]
            with suppress(ValueError):
                values = np.fromiter(map(float, map(_USUAL_GAPS.get, plain, plain)), float)
        if values is None:
            values = _cell_by_cell(cells, mark)
        if values is not None:
            readings[mark] = finite(values)
            if "," not in joined and "." not in joined:
                return dict.fromkeys(".,", readings[mark])
    if len(readings) == 2 and np.array_equal(readings["."], readings[","], equal_nan=True):
        readings[","] = readings["."]
    return readings


def _cell_by_cell(cells: Sequence[str], mark: str) -> Floats | None:
    values = []
    for plain in map(_plain, cells):
        if plain and not _SPELLINGS[mark].fullmatch(plain):
            return None
        values.append(float(plain.translate(_TO_PYTHON[mark])) if plain else math.nan)
    return np.array(values)


def _first_fault(cells: Sequence[str]) -> Unreadable:
    for position, cell in enumerate(cells):
        if is_text(cell):
            if cell == UNSTORED:
                return Unreadable(f"holds {cell}; open and save it in a spreadsheet", position)
            if fault := adornment(cell):
                return Unreadable(f"holds {cell[:40]!r}, {fault}", position)
            return Unreadable(f"holds text, {cell[:40]!r}", position)
    fits = ([_cell_by_cell([cell], mark) is not None for cell in cells] for mark in ".,")
    first, second = sorted(under_mark.index(False) for under_mark in fits)
    return Unreadable(f"mixes decimal marks, as in {cells[first]!r} and {cells[second]!r}", second)


def _plain(cell: str) -> str:
    """In ASCII and lower case; empty if it stands for a missing value."""
    if not cell.isascii() and not re.search("[²³¹⁰-⁹]", cell):  # 10² is not 102
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    cell = cell.lower()
    return "" if cell in _MISSING else _TRUTH.get(cell, cell)
