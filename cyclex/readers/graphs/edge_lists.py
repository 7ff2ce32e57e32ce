"""Edge lists: a source and a target on each line, perhaps among other columns."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, compress, filterfalse

import numpy as np

from cyclex.readers.graphs.cells import JUDGED_ROWS, are_numbers, counts_up, is_word, strength
from cyclex.readers.graphs.columns import EdgeTable, Pair, endpoints
from cyclex.readers.graphs.digraph import Digraph, Edge
from cyclex.readers.graphs.headers import could_be_header, split_header
from cyclex.readers.graphs.lines import Lines
from cyclex.readers.graphs.marks import BACKWARD, DEFINING, NO_EFFECT, is_mark, oriented
from cyclex.readers.graphs.request import Request
from cyclex.readers.graphs.vertices import note_symmetry, refuse_misread_names, respellings
from cyclex.readers.graphs.weights import weight_column
from cyclex.readers.rows import WHITESPACE, Row
from cyclex.readers.text import Routine

_UNDIRECTED_COMMENT = re.compile(r" *(sym\b|undirected\b|MatrixMarket.*symmetric)", re.IGNORECASE)
_HEADS_MARKS = re.compile(r"(edge|link)?(type|mark).*|direction(ality)?|interaction|edge|link|op")
_POINTED = re.compile("[<>↔←]|[ox]-+[ox]|^~~.")  # `--` and `~` may also be signs or gaps
_HEADS_CODES = ("ortinferred", "infort")  # MIIC's orientations, of which 2 is forward
_NOT_FORWARD = re.compile(  # a heading, a colon and a cell
    r"\w*:((un|bi|non)-?(directed|directional|oriented)|mutual|backward|reversed?)"
    r"|(directed|isdirect\w+):(0|0\.0|false|f|no)|end(point|mark)(.:circle|[1a]:arrow|[2b]:tail)"
    rf"|\w*type:circle|({'|'.join(_HEADS_CODES)}):(-2|0|1|6)"
)


def parse_edge_list(lines: Lines, request: Request) -> Digraph:
    header, rows = split_header(lines, request)
    table = EdgeTable(header, rows)
    if not request.settled:
        _refuse_uneven_lines(table, lines.separator, request)
    if not header and lines.has_dictionaries and request.weight is None and rows:
        request = replace(request, weight=table.width)
    ends = endpoints(EdgeTable(header, rows[:JUDGED_ROWS]), request)
    if any(map(_UNDIRECTED_COMMENT.match, lines.comments)):
        request.note("a comment calls the graph undirected, but each edge was read one way only")
    graph = _graph(table, ends, request)
    for name in filter(_POINTED.search, graph.names):
        if is_mark(name) or name.startswith("~~"):  # as piecewiseSEM marks correlated errors
            raise request.refusal(f"{name!r} is no vertex. Put the marks in one column")
    if not request.settled:
        refuse_misread_names(graph, request, could_list=table.width == 2)
    if header and len(rows) > 4:
        note_symmetry(graph, request)
    if not header and len(rows) > 1 and request.header is None and not lines.had_arrows:
        _note_doubtful_start(lines, ends, len(graph.names), request)
    return graph.renamed(others) if (others := respellings({*graph.names}, request)) else graph


def _graph(table: EdgeTable, ends: Pair, request: Request) -> Digraph:
    marks = _mark_column(table, ends, request)
    weight = weight_column(table, ends, request, before_marks=(marks or 0) > max(ends))
    is_left = table.word(ends[0]) in ("lhs", "lval", "variablei")
    if marks is not None and not is_left and not BACKWARD.isdisjoint(table.values(marks)):
        ends = min(ends), max(ends)  # such marks point along the line, even from `target`
    names, cells = list(map(table.cells, ends)), [] if weight is None else table.cells(weight)
    unfit = set() if weight is None else set(filterfalse(strength, table.words(weight)))
    unfit |= {""} if table.headings else set()  # without a header, a weight may come and go
    kept = np.fromiter(map(all, zip(*names, strict=True)), bool)
    kept[: len(cells)] &= ~np.fromiter(map(unfit.__contains__, cells), bool)
    lone, blank, zeros = list[Row](), list[Row](), 0
    for row in compress(table.rows, (~kept).tolist()):
        pair = list(map(row.cell, ends))
        if not all(pair) and (marks is None or row.cell(marks) not in NO_EFFECT):
            if any(pair) and len(row.cells) > min(ends) + 1:
                raise request.refusal(f"{row} lacks a source or a target. Complete it", row)
            (lone if any(pair) else blank).append(row)
        elif weight is not None and (cell := row.cell(weight)) in unfit:
            if strength(cell) is None:
                mend = "Give one (0 for no edge) or, if every line is an edge, --weight none"
                raise request.refusal(f"the weight {cell!r} is no number. {mend}", row)
            zeros += 1
    if lone and len(lone) == len(table.rows):
        raise request.refusal(
            "it holds no edges: each line needs a source and a target, separated by spaces, a "
            f"tab, a comma or a semicolon, but line {lone[0].number} is {lone[0]}"
        )
    pairs: Iterable[Edge] = zip(*names, strict=True)
    edges: Iterable[Edge] = compress(zip(*names, strict=True), kept.tolist())
    count = int(kept.sum())
    if marks is not None:
        links = zip(table.rows, names[0], table.cells(marks), names[1], strict=True)
        count = len(edges := oriented(compress(links, kept), request))
        pairs = compress(pairs, (mark not in DEFINING for mark in table.cells(marks)))
    is_whole = marks is None and kept.all()
    graph = Digraph(() if is_whole else filter(None, chain.from_iterable(pairs)), edges)

    reasons = [f"{zeros:,} with weight 0 (--weight none keeps them)"] if zeros else []
    for rows, kind in ((lone, "one name, read as a vertex"), (blank, "no vertex")):
        reasons += [f"{len(rows):,} with {kind}, first line {rows[0].number}"] if rows else []
    summary = f"edges run from {table.title(ends[0])} to {table.title(ends[1])}"
    summary += "" if marks is None else f", or as the marks in {table.title(marks)} point"
    summary += "" if weight is None else f", with the weight in {table.title(weight)}"
    summary += f"; {len(table.rows) - count:,} of {len(table.rows):,} lines gave no edge"
    summary += f": {'; '.join(reasons)}" if reasons else ""
    if repeats := count - len(graph.sources):
        summary += f"; {repeats:,} repeated an edge"
    is_obvious = count and not reasons and table.width == 2 + (weight is not None)
    request.note(Routine(summary) if is_obvious else summary)
    return graph


def _mark_column(table: EdgeTable, ends: Pair, request: Request) -> int | None:
    """Every column is searched for what says that an edge does not run from source to target."""
    found = None
    for column in (k for k in range(table.width) if k not in ends):
        heading = table.word(column)
        values = table.values(column) if heading in _HEADS_CODES else table.words(column)
        marks = set(filter(is_mark, values))
        is_expected = min(ends) < column < max(ends) or _HEADS_MARKS.fullmatch(heading)
        if not is_expected or "+" in values:
            marks = set(filter(_POINTED.search, marks))
        found = column if marks and found is None else found
        if odd := {cell for cell in values if _NOT_FORWARD.fullmatch(f"{heading}:{cell.lower()}")}:
            rows = [row for row in table.rows if row.cell(column) in odd]
            doubt = f"{table.title(column)} marks {len(rows):,} edge(s) as undirected or backward"
            if not request.names_columns:
                mend = "Remove them, or write each as the directed edges that you mean"
                raise request.refusal(f"{doubt}. {mend}", rows[0])
            request.note(f"{doubt}; they were read one way only")
    return found


def _refuse_uneven_lines(table: EdgeTable, separator: str, request: Request) -> None:
    """Only a weight may come and go. More words may belong to a name, and numbers to a list."""
    widths = {len(row.cells) for row in table.rows} - {1}
    for row in table.rows if len(widths) > 1 and not table.headings else ():
        further = row.cells[min(widths) :]
        is_word_count = separator == WHITESPACE and min(widths) == 2
        if (is_word_count and any(map(is_word, further))) or (
            len(further) > 1 and (is_word_count or are_numbers(row.cells))
        ):
            raise request.refusal(
                f"{row} has {len(row.cells)} fields, where other lines have {min(widths)}. Quote "
                "names that hold spaces. If a line lists a source and its targets, give --format "
                "adjlist; if only the first two fields matter, --format edges",
                row,
            )


def _note_doubtful_start(lines: Lines, ends: Pair, size: int, request: Request) -> None:
    row, separator, below = lines.rows[0], lines.separator, EdgeTable(None, lines.rows[1:])
    first = set(map(row.cell, ends)) - {""}
    new = {name for name in first if all(name not in below.cells(k) for k in ends)}
    count = str(len(below.rows))  # Matrix Market's size line has the vertices twice
    if row.cells in ([str(size - len(new)), count], [row.cells[0], row.cells[0], count]):
        what = "counts the vertices and edges"
    elif row.cells[0] == "0" and counts_up(row.cells) and separator != WHITESPACE:
        what = "is the header that pandas writes" if "0" in new or separator == "," else ""
    else:
        is_apart = new == first and size > 2 and all(map(is_word, first))
        what = "is a header" if is_apart or could_be_header(row) else ""
    if what and len(row.cells) > 1:
        request.note(f"line {row.number}, {row}, was read as an edge. If it {what}, give --header")
