"""Where a table's header and samples are, among titles, units, footnotes and totals."""

import re
from itertools import dropwhile

from cyclex.readers.numbers import UNSTORED, adornment, is_number, is_text
from cyclex.readers.rows import Row
from cyclex.readers.text import Notify

_SAMPLED_ROWS = 100
_UNIT = re.compile(
    r"[(\[].*[)\]]|units?|[-%°]|°?[CFK]|a\.?u\.?|min|sec|h|deg|rad|counts?|pcs|ppm|USD|EUR"
    r"|[pnµμumckMG]?(m|g|s|l|L|M|V|A|W|J|N|Hz|Pa|mol)[23²³]?(/\w+)?"
)
SUMMARY = re.compile(
    r"(grand )?totals?|sum|mean|average|avg|median|sd|std|stdev|min|max|count", re.IGNORECASE
)


def find_table(
    rows: list[Row], label: str, unit: str, notify: Notify
) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and the samples. `unit` is "line" or "row"."""
    numeric = numeric_columns(rows)
    start = next((k for k, row in enumerate(rows) if _mostly_numbers(row, numeric)), None)
    if start is None:
        raise _no_samples(rows, label, unit)
    if _numbers_as_names(rows, start, numeric):
        notify(f"{label}: {unit} {rows[start].number}, {rows[start]}, was read as the column names")
        at: int | None = start
    else:
        at = _header_position(rows[:start], numeric, label, unit)
    header = None if at is None else rows[at]
    first = start if at is None else at + 1
    skipped = rows[: start if at is None else at]
    samples: list[Row] = []
    for position, row in enumerate(rows[first:], first):
        if position < start:
            cells = [row.cell(column) for column in numeric]
            worded = any(is_text(cell) or _UNIT.fullmatch(cell) for cell in cells)
            aside = worded and not any(map(is_number, cells))
        else:
            aside = _is_remark(row, numeric) or (header is not None and row.cells == header.cells)
        (skipped if aside else samples).append(row)
    if not samples:
        raise _no_samples(rows, label, unit)
    while len(samples) > 1 and _is_summary(samples):
        skipped.append(samples.pop())
    if skipped:
        skipped.sort()
        shown = "; ".join(f"{unit} {row.number}, {row}" for row in skipped[:3])
        more = f"; and {len(skipped) - 3} more" if len(skipped) > 3 else ""
        notify(f"{label}: skipped as not samples: {shown}{more}")
    return header, samples


def numeric_columns(rows: list[Row]) -> list[int]:
    """The columns with more numbers than text, judged below any titles."""
    lower = rows[len(rows) // 2 :]
    lower = list(dropwhile(lambda row: not any(map(_is_numeric, row.cells)), lower))
    lower = lower[:: max(1, len(lower) // _SAMPLED_ROWS)]
    width = max((len(row.cells) for row in lower), default=0)
    columns = ([row.cell(column) for row in lower] for column in range(width))
    return [k for k, c in enumerate(columns) if sum(_is_numeric(x) or -is_text(x) for x in c) > 0]


def _is_numeric(cell: str) -> bool:
    """Adorned numbers count, so that they are refused by name and not skipped as a title."""
    return is_number(cell) or adornment(cell) is not None or cell == UNSTORED


def _no_samples(rows: list[Row], label: str, unit: str) -> ValueError:
    return ValueError(
        f"{label} holds no rows of numbers. It needs a column for each variable and a row "
        f"for each sample; {unit} {rows[-1].number} is {rows[-1]}"
    )


def _mostly_numbers(row: Row, numeric: list[int]) -> bool:
    return 2 * sum(_is_numeric(row.cell(column)) for column in numeric) > len(numeric)


def _numbers_as_names(rows: list[Row], start: int, numeric: list[int]) -> bool:
    """Whether the first numbers name the columns, as pandas' `0,1,2` or wavelengths do."""
    if start and all(rows[start - 1].cell(column) for column in numeric):
        return False
    names = [rows[start].cell(column) for column in numeric if rows[start].cell(column)]
    below = [row.cell(column) for row in rows[start + 1 : start + 20] for column in numeric]
    if not all(map(str.isdecimal, names)) or len(set(names)) < len(names):
        return False
    counting = list(map(int, names)) == list(range(len(names))) and len(names) > 2
    return counting or 2 * sum(cell.lstrip("-").isdecimal() for cell in below) < len(below)


def _header_position(above: list[Row], numeric: list[int], label: str, unit: str) -> int | None:
    def names(position: int) -> list[str]:
        return [cell for column in numeric if (cell := above[position].cell(column))]

    # An index column has no name, so a header may be one short. Na and ND are names too.
    positions = [
        k
        for k in range(len(above))
        if any(map(is_text, names(k))) and len(names(k)) >= max(len(numeric) - 1, len(numeric) / 2)
    ] or [k for k in range(len(above)) if sum(map(is_text, names(k))) > 1]
    preferences = (
        lambda k: not any(map(is_number, names(k))),
        lambda k: not above[k].cells[0].startswith("#"),
        lambda k: len(set(names(k))) == len(names(k)),
        lambda k: not all(_UNIT.fullmatch(name) for name in names(k)),
        lambda k: len(names(k)) == max(len(names(other)) for other in positions),
        # Nothing but the header and its like stands right above the samples.
        lambda k: above[-1].number - above[k].number == len(above) - 1 - k,
    )
    for preferred in preferences:
        positions = list(filter(preferred, positions)) or positions
    if len(positions) > 1:
        first, second = (above[k] for k in positions[-2:])
        raise ValueError(
            f"{label}: {unit} {first.number}, {first}, and {unit} {second.number}, {second}, "
            "could each be the column names. Remove the one that is not"
        )
    return positions[0] if positions else None


def _is_remark(row: Row, numeric: list[int]) -> bool:
    """A comment or a footnote. A lone word in a column of names is a sample with no values."""
    lone = len(row.cells) == 1 and len(numeric) > 1 and (0 in numeric or " " in row.cells[0])
    return (lone or row.cells[0].startswith("# ")) and is_text(row.cells[0])


def _is_summary(samples: list[Row]) -> bool:
    for column, cell in enumerate(samples[-1].cells):
        if SUMMARY.fullmatch(cell.rstrip(":")) or cell == UNSTORED:
            return all(row.cell(column) != cell for row in samples[:-1])
    return False
