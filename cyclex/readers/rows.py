"""Delimited text as rows of cells, with the separator found from the text itself."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

from cyclex.readers.files import check_cells

WHITESPACE = " "
SEPARATORS = "\t;,|"  # in a tie the first wins, since commas may be decimal marks
SAMPLED_ROWS = 1000
MOST_STRINGS = 50_000_000  # each takes about 60 bytes as a string
_WORD = re.compile(r""""((?:[^"]|"")*)"(?!\S)|'([^']*)'(?!\S)|(\S+)""")
_MARKDOWN_RULE = re.compile(r"(?=.*--)[-|:+ ]+")
_DECIMAL_COMMA = re.compile(r"(?<!\S)[-+]?\d+,\d+([eE][-+]?\d+)?(?!\S)")


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[str]  # trimmed, and without the empty ones at the end

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def __str__(self) -> str:
        text = ", ".join(self.cells)
        return repr(text if len(text) <= 60 else text[:59] + "…")


_new_row = partial(tuple.__new__, Row)  # twice as fast as Row's own


def trimmed(number: int, cells: Sequence[str]) -> Row:
    kept = list(map(str.strip, cells))
    while kept and not kept[-1]:
        kept.pop()
    return Row(number, kept)


def split_rows(text: str, label: str, separator: str = "") -> tuple[list[Row], str]:
    """The rows that hold anything, and their separator, which is found unless it is given."""
    check_cells(rough_cell_count(text), label, MOST_STRINGS)
    lines = ["" if line.startswith("```") else line for line in text.split("\n")]
    if hint := re.fullmatch(r'"?sep=([^"])"?\s*', lines[0], re.IGNORECASE):  # Excel's convention
        lines[0], separator = "", hint[1]
    elif not separator:
        separator = _separator(list(islice(filter(str.strip, lines), SAMPLED_ROWS)))
    if separator == "|":
        lines = ["" if _MARKDOWN_RULE.fullmatch(line) else line for line in lines]
    if separator == WHITESPACE:
        cells: Iterator[list[str]] = map(_words if '"' in text or "'" in text else str.split, lines)
    elif text.isascii() and not any(sign in text for sign in '" \t'.replace(separator, "")):
        cells = (line.rstrip(separator).split(separator) for line in lines)  # nothing to trim
    else:
        return [row for row in _fields(lines, separator, label) if row.cells], separator
    return [_new_row(row) for row in enumerate(cells, 1) if any(row[1])], separator


def rough_cell_count(text: str) -> int:
    return max(*map(text.count, SEPARATORS), text.count(" ") - text.count("  "))


def _separator(lines: list[str]) -> str:
    """The one that cuts most lines into the same number of cells."""
    lines = [re.sub(r'"[^"]*"', "x", line) for line in lines]
    best, most = WHITESPACE, 0
    for separator in SEPARATORS:
        widths = Counter(line.count(separator) for line in lines if separator in line)
        # Titles stand above the data, so the lower lines tell whether it separates at all.
        lower = lines[len(lines) // 2 :]
        if 2 * sum(separator in line for line in lower) >= len(lower) > 0:
            agreeing = max(widths.values())
            if agreeing > most:
                best, most = separator, agreeing
    if best == "," and all(
        len(line.split()) > 1 and "," not in _DECIMAL_COMMA.sub("", line) for line in lines
    ):
        return WHITESPACE
    return best


def _words(line: str) -> list[str]:
    return trimmed(0, [a.replace('""', '"') or b or c for a, b, c in _WORD.findall(line)]).cells


def _fields(lines: list[str], separator: str, label: str) -> Iterator[Row]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    number, width = 1, 0
    try:
        for cells in reader:
            if reader.line_num > number and _swallows_lines(cells, separator, width):
                raise csv.Error
            yield trimmed(number, cells)
            number, width = reader.line_num + 1, len(cells) or width
    except csv.Error:
        raise ValueError(
            f'{label}, line {number}: a quote (") opens and runs on into the lines below. '
            "Close it or remove it"
        ) from None


def _swallows_lines(cells: list[str], separator: str, width: int) -> bool:
    """Whether a quote was left open, as opposed to a remark that runs over several lines."""
    whole_row = max(width - 1, 1) if len(cells) == width else 1
    below = (line for cell in cells for line in cell.split("\n")[1:])
    return cells[-1].endswith("\n\n") or any(line.count(separator) >= whole_row for line in below)
