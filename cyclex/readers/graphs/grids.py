"""Workbooks, arrays and printed arrays as CSV, so that one set of grammars reads them all."""

import csv
import io
import re
from typing import Any

import numpy as np

from cyclex.readers.files import MIB, check_cells
from cyclex.readers.graphs.request import Request
from cyclex.readers.numbers import UNSTORED
from cyclex.readers.rows import MOST_STRINGS, Row
from cyclex.readers.sources import load

_MOST_BYTES = 256 * MIB
# As NumPy, PyTorch or Python prints it.
_PRINTED = re.compile(r"\s*(?:[\w.]+\()?\[((?:\s*+\[[^][]*\],?)++)\s*\](?:(?:,[^][]*)?\))?\s*")


def as_text(request: Request) -> tuple[str, bool]:
    """The text, and whether it is a square array of numbers, which can only be a matrix."""
    content = load(request.label, request.notify, lambda rows: len(rows[-1].cells) > 1, _MOST_BYTES)
    if isinstance(content, list):
        return _from_sheet(content, request), False
    if isinstance(content, str):
        if not (printed := _PRINTED.fullmatch(content)):
            return content, False
        content = _from_printed(printed[1], request)
    import pandas as pd

    frame = pd.DataFrame(content)
    check_cells(frame.size, request.label, MOST_STRINGS)
    is_bare, (length, width) = isinstance(frame.columns, pd.RangeIndex), frame.shape
    is_square = is_bare and length == width and not frame.to_numpy().dtype.hasobject
    if is_bare and not (is_square or width in (2, 3) or request.settled):
        raise request.refusal(
            f"an array of shape {frame.shape} is neither square nor a source, a target and perhaps "
            "a weight in each row. If each column is an edge, save it transposed"
        )
    text = frame.to_csv(header=not is_bare, index=frame.index.dtype.kind != "i")
    return text, is_square and not request.names_columns


def _from_printed(lists: str, request: Request) -> Any:
    cell = r"""'([^']*)'|"([^"]*)"|([^\s,]+)"""
    rows = [
        list(map("".join, re.findall(cell, row))) for row in re.findall(r"\[(.*?)\]", lists, re.S)
    ]
    if len(set(map(len, rows))) > 1 or "..." in lists:
        raise request.refusal("this printed array is ragged or cut short. Save it with numpy.save")
    try:
        return np.array(rows, float) if len(rows) == len(rows[0]) else rows
    except ValueError:
        return rows


def _from_sheet(rows: list[Row], request: Request) -> str:
    if unstored := next((row for row in rows if UNSTORED in row.cells), None):
        raise request.refusal(f"it holds {UNSTORED}. Open and save it in a spreadsheet", unstored)
    cells = {row.number: [" ".join(cell.split()) for cell in row.cells] for row in rows}
    lines = (cells.get(number, []) for number in range(1, rows[-1].number + 1))
    csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n").writerows(lines)
    return text.getvalue()
