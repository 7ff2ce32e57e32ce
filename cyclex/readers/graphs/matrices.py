"""Adjacency matrices, with or without names for their rows and columns."""

from collections.abc import Container, Iterable, Iterator
from string import digits
from typing import NamedTuple

from cyclex.readers.graphs.cells import are_flags, are_numbers, counts_up, is_word, number, strength
from cyclex.readers.graphs.digraph import Digraph, Edge
from cyclex.readers.graphs.headers import names_both_ends
from cyclex.readers.graphs.lines import TOTAL, Lines
from cyclex.readers.graphs.marks import is_mark, oriented
from cyclex.readers.graphs.request import Request
from cyclex.readers.graphs.vertices import note_symmetry
from cyclex.readers.rows import SAMPLED_ROWS, Row

_NOTHING = ("", ".")
_GAPS = ("na", "nan", "-", "x")
# Some matrices code the ends of each link: all codes, and those of a -> b at [a, b] and [b, a].
END_CODES = {"causal-learn": ({-1, 1, 2, 4, 5, 6}, (-1, 1)), "pcalg": ({1, 2, 3}, (2, 3))}


class _Matrix(NamedTuple):
    row_names: list[str]
    column_names: list[str]
    rows: list[Row]  # only the entries
    shared: int = 0  # how many names stand both above and beside them
    margins: tuple[str, ...] = ()  # what else stands around them


def is_matrix(lines: Lines, request: Request) -> bool:
    """A square of numbers is one, unless its first two columns could as well be vertices."""
    if not (matrix := _framed(lines.rows)):
        return _refuse_oblong(lines.rows, request)
    row_names, column_names, rows, shared, _ = matrix
    is_square = set(row_names) == set(column_names)
    cells = {cell for row in rows for cell in row.cells if cell.lower() not in _NOTHING + _GAPS}
    if not cells or any(map(is_word, cells)):
        is_marked = shared == len(rows) == 2 and all(map(is_mark, cells))
        return shared > 2 or is_marked or _refuse_oblong(lines.rows, request)
    # Numbers above and on the left may be a first edge and the sources, unless they agree.
    if shared > 1 and (is_square or not are_numbers(column_names)):
        return True
    is_series = len({name.rstrip(digits) for name in column_names}) == 1  # gene1, gene2, gene3
    if names_both_ends(lines.rows[0]) and not (is_series and len(rows) < len(lines.rows)):
        return False
    if not is_square or any(len(row.cells) != len(rows) for row in rows):
        return _refuse_oblong(lines.rows, request)
    if len(rows) < 3:
        return len(rows) == 2 and are_flags(cells) and len(lines.rows[-1].cells) > 2
    could_be_ids = all((number(cell) or 0) % 1 == 0 for row in rows for cell in row.cells[:2])
    is_sparse = sum(strength(cell) == 0 for row in rows for cell in row.cells) >= len(rows)
    if is_sparse and could_be_ids and len(rows) <= 4 and not are_flags(cells):
        _refuse_end_codes(_entries(matrix, request), request)
        raise request.refusal("this square of numbers needs --format matrix or --format edges")
    return is_sparse or not could_be_ids or are_flags(cells)


def _refuse_oblong(rows: list[Row], request: Request) -> bool:
    """Mostly zeros, or only 0 and 1, where an edge list would have its vertices."""
    below = [row.cells for row in rows[1:SAMPLED_ROWS] if strength(row.cell(2)) is not None]
    for start in range(1 + all(c[4:] and are_numbers(c) for c in below)) if len(below) > 1 else ():
        ends = [cell for cells in below for cell in cells[start : start + 2]]
        has_zeros = ends.count("0") + ends.count("0.0") > len(below) + 1
        numbers = [cell for cell in ends if not is_word(cell)]  # one entry may be mistyped
        is_binary = len(numbers) >= len(ends) - 1 and are_flags(numbers)
        if (has_zeros or is_binary) and not names_both_ends(rows[0]):
            raise request.refusal(
                "this looks like an adjacency matrix, but it is not square or not all numbers. "
                "Mend it, and give --format matrix; if it lists edges, --format edges"
            )
    return False


def parse_matrix(lines: Lines, request: Request, coding: str | None = None) -> Digraph:
    by_rows = request.source != "columns" and request.target != "rows"
    source, target = ("rows", "columns") if by_rows else ("columns", "rows")
    if request.weight or {request.source} - {None, source} or {request.target} - {None, target}:
        raise request.refusal("an adjacency matrix takes only --source rows or --source columns")
    if not (matrix := _framed(lines.rows)):
        raise request.refusal("a matrix must be square, or name each row and column differently")
    names, entries = (*matrix.row_names, *matrix.column_names), _entries(matrix, request)
    if matrix.margins:
        request.note(f"skipped {'; '.join(matrix.margins[:5])}")
    if set(matrix.row_names) != set(matrix.column_names):
        request.note("its rows and columns name different vertices. Check that it is complete")
    entries = entries if by_rows else {(v, u): value for (u, v), value in entries.items()}
    if coding:
        return Digraph(names, _decoded(entries, coding, request))
    if request.format is None:
        _refuse_end_codes(entries, request)
    request.note(
        f"read as an adjacency matrix, with an edge from the {source[:-1]} to the {target[:-1]} of "
        f"each entry but 0. For the other way round, give --source {target}"
    )
    note_symmetry(graph := Digraph(names, entries), request)
    return graph


def _entries(matrix: _Matrix, request: Request) -> dict[Edge, float]:
    """Those that are not 0. tigramite's are marks, which point from the row or to it."""
    entries, links = {}, []
    for name, row in zip(matrix.row_names, matrix.rows, strict=True):
        for other, cell in zip(matrix.column_names, row.cells, strict=False):
            if cell == "0" or cell in _NOTHING or (name == other and cell.lower() in _GAPS):
                continue
            if value := strength(cell):
                entries[name, other] = value
            elif is_mark(cell):
                links.append((row, name, cell, other))
            elif value is None:
                cause = f"the matrix holds {cell[:40]!r}, which is not a number"
                raise request.refusal(f"{cause}. Write 0 for no edge", row)
    return entries | dict.fromkeys(oriented(links, request), 1.0)


def _refuse_end_codes(entries: dict[Edge, float], request: Request) -> None:
    """Such a matrix has two entries for each link. So has one of 2-cycles, with their weights."""
    codes = set(entries.values())
    coding = "pcalg" if 3 in codes and -1 not in codes else "causal-learn"
    fits = all(u != v and entries.get((v, u)) in END_CODES[coding][0] for u, v in entries)
    is_even = all(value == entries.get((v, u)) for (u, v), value in entries.items())
    if fits and (not is_even or (len(entries) > 2 and codes in ({-1}, {2}))):  # no arrowhead at all
        raise request.refusal(
            f"the entries look like {coding}'s codes for the endpoints of edges. If they are tails "
            f"and arrowheads, give --format {coding}; if they are weights, --format matrix"
        )


def _decoded(entries: dict[Edge, float], coding: str, request: Request) -> Iterator[Edge]:
    arrow = END_CODES[coding][1]
    for (u, v), value in entries.items():
        if (codes := (value, entries.get((v, u), 0))) == arrow:
            yield u, v
        elif codes[::-1] != arrow:
            raise request.refusal(
                f"the endpoints of {u!r} and {v!r}, {codes[0]:g} and {codes[1]:g}, are undirected "
                f"or uncertain. Make them {arrow[0]} and {arrow[1]} for an edge, or 0 for none"
            )


def _framed(rows: list[Row]) -> _Matrix | None:
    """The rows as a matrix, if their shape allows it. Without names, vertices count from 0."""
    if len(rows) < 2 or len(rows) > 100 * max(len(row.cells) for row in rows[:3]):
        return None
    indent = min(next(k for k, cell in enumerate(row.cells) if cell) for row in rows)
    rows = [Row(row.number, row.cells[indent:]) for row in rows]
    top, width = rows[0].cells, max(len(row.cells) for row in rows)
    readings = [_named_twice(rows, at, side) for side in (0, width - 1) for at in range(3)]
    best = max(filter(None, readings), key=lambda matrix: matrix.shared, default=None)
    if best and best.shared > 1:
        return best
    left = [row.cells[0] for row in rows]
    is_named = any(map(is_word, top[1:])) or counts_up(top)
    if len(rows) == width + 1 == len(top) + 1 and _are_names(top) and not is_word(left[-1]):
        return _Matrix(top, top, rows[1:]) if is_named else None
    if len(rows) == width - 1 and _are_names(left) and all(number(n) is None for n in left):
        return _Matrix(left, left, [Row(row.number, row.cells[1:]) for row in rows])
    if readings[0] or len(rows) != width:
        return readings[0]
    numbers = [str(k) for k in range(width)]
    return _Matrix(numbers, numbers, rows)


def _named_twice(rows: list[Row], at: int, side: int) -> _Matrix | None:
    """With names in the row `at` and the column `side`, without titles, units and totals."""
    if at + 1 >= len(rows):
        return None
    top, below = rows[at].cells, rows[at + 1 :]
    if not side and len(top) < max(len(row.cells) for row in below):  # R leaves out the corner
        top = ["", *top]
    if side < len(top) and strength(top[side]) is not None:
        return None
    headings = {k: cell for k, cell in enumerate(top) if k != side}
    above = {cell.casefold() for cell in headings.values()}
    beside = {row.cell(side).casefold(): row.cell(side) for row in below}
    margins, body = [f"line {row.number}, {row}" for row in rows[:at]], []
    for row in below:
        if _is_margin(row.cell(side), above, map(row.cell, headings)):
            margins.append(f"line {row.number}, {row}")
        else:
            body.append(row)
    for k, name in list(headings.items()):
        if _is_margin(name, beside, (row.cell(k) for row in body)):
            margins.append(f"the column {headings.pop(k)!r}")
    names, others = [row.cell(side) for row in body], list(headings.values())
    if not _are_names(names) or not _are_names(others):
        return None
    if len(beside) >= len(names):
        others = [name if name in names else beside.get(name.casefold(), name) for name in others]
    shared = len(set(names) & set(others))
    if not shared and top[0] and not any(map(is_word, others)):
        return None
    if not shared and len(names) == len(others):
        if counts_up(names):  # R and pandas number the rows by default
            names = others
        elif others == [f"X{name}" for name in names]:  # R puts X before a leading digit
            others, shared = names, len(names)
    entries = [Row(row.number, [row.cell(k) for k in headings]) for row in body]
    return _Matrix(names, others, entries, shared, tuple(margins))


def _is_margin(name: str, vertices: Container[str], cells: Iterable[str]) -> bool:
    """Nameless, or totals, or only words under a name that is no vertex."""
    filled = filter(None, cells)
    is_text = is_word(next(filled, "")) and all(map(is_word, filled))
    return not name or (is_text and name.casefold() not in vertices) or bool(TOTAL.fullmatch(name))


def _are_names(cells: list[str]) -> bool:
    return bool(cells) and all(cells) and len(set(cells)) == len(cells)
