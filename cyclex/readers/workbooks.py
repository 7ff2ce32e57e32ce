"""The rows of the sheet that holds an Excel workbook's table."""

import io
import re
import warnings
from collections.abc import Callable
from typing import Any
from xml.etree.ElementTree import ParseError
from zipfile import ZipFile

from cyclex.readers.files import ZIP_ERRORS, check_cells
from cyclex.readers.numbers import UNSTORED
from cyclex.readers.rows import MOST_STRINGS, Row, trimmed
from cyclex.readers.text import Notify

# Strict OOXML differs from the usual kind, for what is read here, only in its namespaces.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_UNSTORED = re.compile(
    rb'<c( r="\w+")(?![^>]*t="str")[^>]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_HIDDEN = re.compile(rb'<row r="(\d+)"[^>]* hidden="(?:1|true)"')


def sheet_rows(
    raw: bytes, label: str, wanted: str | None, notify: Notify, fits: Callable[[list[Row]], bool]
) -> list[Row]:
    """The rows of the sheet `wanted`, or else of the only one that `fits`."""
    import openpyxl

    try:
        # Its warnings are about styles and extensions, which hold no values.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(parts := _mended(raw), read_only=True, data_only=True)
            asked = [s for s in book if wanted is None or s.title.casefold() == wanted.casefold()]
            sheets = {sheet.title: rows for sheet in asked if (rows := _rows(sheet))}
    except (*ZIP_ERRORS, KeyError, ParseError, TypeError) as error:
        raise ValueError(f"{label} is not a readable .xlsx ({error}). Save it as CSV") from None
    if not asked:
        raise ValueError(f"{label}: no such sheet. The workbook has {str(book.sheetnames)[1:-1]}")
    if not sheets:
        raise ValueError(f"{label} is empty")
    name, *others = [name for name, rows in sheets.items() if fits(rows)] or sheets
    if others:
        shown = ", ".join(map(repr, (name, *others)))
        raise ValueError(f"{label} has the sheets {shown}. Choose one, as in {label}:{name}")
    if len(sheets) > 1:
        notify(f"{label}: read the sheet {name!r}, the only one with a table")
    hidden = set(map(int, _HIDDEN.findall(ZipFile(parts).read(book[name]._worksheet_path))))
    if hidden := hidden & {row.number for row in sheets[name]}:
        notify(f"{label}: {len(hidden):,} hidden row(s) were read too, first row {min(hidden)}")
    return sheets[name]


def _mended(raw: bytes) -> io.BytesIO:
    """openpyxl finds no sheet in Strict OOXML, and takes a formula with no value for a gap."""
    text = rb'<c\1 t="inlineStr"><is><t>%s</t></is></c>' % UNSTORED.encode()
    with ZipFile(io.BytesIO(raw)) as given, ZipFile(parts := io.BytesIO(), "w") as mended:
        for name in given.namelist():
            part = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", given.read(name))
            mended.writestr(name, _UNSTORED.sub(text, part) if b"<f" in part else part)
    return parts


def _rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # some programs state too small a range
    rows, count = [], 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        check_cells(count := count + len(values) + 1, "a sheet", MOST_STRINGS)
        rows.append(trimmed(number, ["" if cell is None else str(cell) for cell in values]))
    return [row for row in rows if row.cells]
