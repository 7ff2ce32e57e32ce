"""Workbooks, arrays and printed arrays as CSV, so that one set of grammars reads them all."""

import csv
import io
import re
from typing import Any

import pandas as pd

from cyclex.readers.files import MIB, check_cells
from cyclex.readers.graphs.cells import is_word
from cyclex.readers.graphs.marks import is_mark
from cyclex.readers.graphs.request import Request
from cyclex.readers.numbers import UNSTORED
from cyclex.readers.rows import MOST_STRINGS, Row
from cyclex.readers.sources import load
from cyclex.readers.text import decode

_MOST_BYTES = 256 * MIB
# As NumPy, PyTorch or Python prints it.
_PRINTED = re.compile(r"\s*(?:[\w.]+\()?\[((?:\s*+\[[^][]*\],?)++)\s*\](?:(?:,[^][]*)?\))?\s*")
_PRINTED_CELL = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,[]+)""")
_R_MARGIN = re.compile(r"\[,?(\d+),?\]")  # R prints [,1] above a column and [1,] beside a row


def as_text(request: Request) -> str:
    content = load(request.label, request.notify, lambda rows: len(rows[-1].cells) > 1, _MOST_BYTES)
    if isinstance(content, list):
        return _from_sheet(content, request)
    if not isinstance(content, str):
        return _from_array(content, request)
    if not (printed := _PRINTED.fullmatch(content)):
        return _R_MARGIN.sub(r"\1", content) if "[1,] " in content else content
    rows = [[*map("".join, _PRINTED_CELL.findall(row))] for row in printed[1].split("]")[:-1]]
    if len(set(map(len, rows))) > 1 or "..." in content:
        raise request.refusal("this printed array is ragged or cut short. Save it with numpy.save")
    return _from_array(rows, request)


def _from_array(array: Any, request: Request) -> str:
    """A bare array has no header, so it is given the one that says what its shape means."""
    frame = pd.DataFrame(array)
    check_cells(frame.size, request.label, MOST_STRINGS)
    if not isinstance(frame.columns, pd.RangeIndex) or frame.empty:
        return frame.to_csv(index=frame.index.dtype.kind != "i")
    has_names = any(isinstance(c, str) and is_word(c) and not is_mark(c) for c in frame[0])
    is_listed = has_names or request.format == "edges" or request.names_columns
    if len(frame) == frame.shape[1] and not is_listed:
        return frame.to_csv(na_rep="nan")
    if frame.shape[1] not in (2, 3) and not request.settled:
        raise request.refusal(
            f"an array of shape {frame.shape} is neither square nor a source, a target and perhaps "
            "a weight in each row. If each column is an edge, save it transposed"
        )
    return frame.to_csv(header=not has_names and [f"V{k + 1}" for k in frame], index=False)


def _from_sheet(rows: list[Row], request: Request) -> str:
    if unstored := next((row for row in rows if UNSTORED in row.cells), None):
        raise request.refusal(f"it holds {UNSTORED}. Open and save it in a spreadsheet", unstored)
    cells = {row.number: [" ".join(cell.split()) for cell in row.cells] for row in rows}
    lines = (cells.get(number, []) for number in range(1, rows[-1].number + 1))
    csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n").writerows(lines)
    return decode(text.getvalue().encode(), request.label)
