"""Which column of an edge list, if any, marks with 0 the lines that are not edges."""

import re

from cyclex.readers.graphs.cells import counts_up, strength
from cyclex.readers.graphs.columns import EdgeTable, Pair
from cyclex.readers.graphs.headers import WEIGHT_WORDS, called
from cyclex.readers.graphs.request import Request

_NAMELESS = re.compile(r"((v|x|col|column|field)?\d)?")  # as R and pandas number their columns


def weight_column(table: EdgeTable, ends: Pair, request: Request, before_marks: bool) -> int | None:
    """The one that is asked for, or called a weight, or a nameless third that is not a lag."""
    if request.unweighted:
        return None
    if request.weight is not None:
        if (column := table.chosen(request.weight, "weight", request)) in ends:
            raise request.refusal("the weight is the same column as the source or the target")
        return column
    named = (k for k in called(table.headings, WEIGHT_WORDS) if k not in ends)
    for column in sorted(named, key=lambda k: "weight" not in table.word(k)):
        cells = table.cells(column)
        if "weight" in table.word(column) and any(strength(cell) is not None for cell in cells):
            return column
        if 0 in map(strength, table.words(column)) and not (cells[2:] and counts_up(cells)):
            return column  # but `edge` may head ids
    column = max(ends) + 1
    has_zeros = not before_marks and 0 in map(strength, table.words(column))
    return _unnamed(table, ends, column, request) if has_zeros else None


def _unnamed(table: EdgeTable, ends: Pair, column: int, request: Request) -> int | None:
    values = list(map(strength, table.cells(column)))
    lines = list(zip(zip(*map(table.cells, ends), strict=True), values, strict=True))
    zeros, others = ({pair for pair, v in lines if (v == 0) == is_0} for is_0 in (True, False))
    doubt = (
        f"{values.count(0):,} line(s) with 0. If those are not edges, give --weight {column + 1}"
    )
    # A pair with both a 0 and another value is a repeated edge, with its key or its time.
    if others and zeros.isdisjoint(others):
        is_nameless = _NAMELESS.fullmatch(table.word(column))
        could_weigh = is_nameless and not _are_times([v for v in values if v is not None])
        if could_weigh and table.width == column + 1:
            return column
        size = len(table.values(ends[0]) | table.values(ends[1]))
        if could_weigh or (size > 2 and sum(u != v for u, v in zeros | others) == size**2 - size):
            raise request.refusal(f"{table.title(column)} has {doubt}; if they are, --weight none")
    request.note(f"{table.title(column)} is not taken for a weight, though it has {doubt}")
    return None


def _are_times(values: list[float]) -> bool:
    """Times, lags and keys count beyond 1, in whole numbers or in rising order."""
    are_whole = all(value % 1 == 0 for value in values)
    return min(values) >= 0 and max(values) > 1 and (are_whole or values == sorted(values))
