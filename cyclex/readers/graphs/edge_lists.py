"""Edge lists: a source and a target on each line, perhaps among other columns."""

import re
from dataclasses import replace
from itertools import chain, compress, repeat

import networkx as nx

from cyclex.readers.graphs.cells import JUDGED_ROWS, are_numbers, counts_up, is_word, strength
from cyclex.readers.graphs.columns import EdgeTable, Pair, endpoints
from cyclex.readers.graphs.headers import could_be_header, split_header
from cyclex.readers.graphs.lines import Lines
from cyclex.readers.graphs.marks import BACKWARD, NO_EFFECT, is_mark, oriented
from cyclex.readers.graphs.request import Request
from cyclex.readers.graphs.vertices import digraph, note_symmetry, refuse_misread_names, respellings
from cyclex.readers.graphs.weights import weight_column
from cyclex.readers.rows import WHITESPACE
from cyclex.readers.text import Routine

_UNDIRECTED_COMMENT = re.compile(r" *(sym\b|undirected\b|MatrixMarket.*symmetric)", re.IGNORECASE)
_HEADS_MARKS = re.compile(r"(edge|link)?(type|mark).*|direction(ality)?|interaction|edge|link|op")
_POINTED = re.compile("[<>↔←]|[ox]-+[ox]")  # `--` and `~` may also be signs or gaps
_NOT_FORWARD = {"undirected", "mutual", "bidirected", "bidirectional", "backward", "reverse"}


def parse_edge_list(lines: Lines, request: Request) -> nx.DiGraph:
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
    if mark := next((name for name in filter(_POINTED.search, graph) if is_mark(name)), None):
        raise request.refusal(f"{mark!r} is no vertex. Put the marks in one column")
    if not request.settled:
        refuse_misread_names(graph, request, could_list=table.width == 2)
    if header and len(rows) > 4:
        note_symmetry(graph, request)
    if not header and len(rows) > 1 and request.header is None and not lines.had_arrows:
        _note_doubtful_start(graph, lines, ends, request)
    renamed = respellings(graph.nodes, request)
    return nx.relabel_nodes(graph, renamed) if renamed else graph


def _graph(table: EdgeTable, ends: Pair, request: Request) -> nx.DiGraph:
    marks, weight = _mark_column(table, ends, request), weight_column(table, ends, request)
    if marks is not None and not BACKWARD.isdisjoint(table.values(marks)):
        ends = min(ends), max(ends)  # such marks point along the line, whatever the headings say
    pairs = list(zip(*map(table.cells, ends), strict=True))
    weights = {} if weight is None else {cell: strength(cell) for cell in table.words(weight)}
    weights[""] = None if table.headings and weight is not None else 1
    cells = repeat("") if weight is None else table.cells(weight)
    kept, lone, blank, zeros = [], [], [], 0
    for row, pair, cell in zip(table.rows, pairs, cells, strict=False):
        value, is_complete = weights.get(cell, 1), all(pair)
        kept.append(value and is_complete)
        if not is_complete and (marks is None or row.cell(marks) not in NO_EFFECT):
            if any(pair) and len(row.cells) > min(ends) + 1:
                raise request.refusal(f"{row} lacks a source or a target. Complete it", row)
            (lone if any(pair) else blank).append(row)
        elif value is None:
            mend = "Give one (0 for no edge) or, if every line is an edge, --weight none"
            raise request.refusal(f"the weight {cell!r} is no number. {mend}", row)
        elif not value:
            zeros += 1
    if lone and len(lone) == len(table.rows):
        raise request.refusal(
            "it holds no edges: each line needs a source and a target, separated by spaces, a "
            f"tab, a comma or a semicolon, but line {lone[0].number} is {lone[0]}"
        )
    edges = list(compress(pairs, kept))
    if marks is not None:
        links = zip(table.rows, table.cells(marks), pairs, strict=True)
        edges = oriented(((r, (u, m, v)) for r, m, (u, v) in compress(links, kept)), request)
        pairs = list(compress(pairs, (mark not in (":=", "==") for mark in table.cells(marks))))
    graph = digraph(() if edges == pairs else filter(None, chain.from_iterable(pairs)), edges)

    reasons = [f"{zeros:,} with weight 0 (--weight none keeps them)"] if zeros else []
    for rows, kind in ((lone, "one name, read as a vertex"), (blank, "no vertex")):
        reasons += [f"{len(rows):,} with {kind}, first line {rows[0].number}"] if rows else []
    summary = f"edges run from {table.title(ends[0])} to {table.title(ends[1])}"
    summary += "" if marks is None else f", or as the marks in {table.title(marks)} point"
    summary += "" if weight is None else f", with the weight in {table.title(weight)}"
    summary += f"; {len(table.rows) - len(edges):,} of {len(table.rows):,} lines gave no edge"
    summary += f": {'; '.join(reasons)}" if reasons else ""
    if repeats := len(edges) - sum(len(targets) for _, targets in graph.adjacency()):
        summary += f"; {repeats:,} repeated an edge"
    is_obvious = edges and not reasons and table.width == 2 + (weight is not None)
    request.note(Routine(summary) if is_obvious else summary)
    return graph


def _mark_column(table: EdgeTable, ends: Pair, request: Request) -> int | None:
    """Every column is searched for what says that an edge does not run from source to target."""
    found = None
    for column in (k for k in range(table.width) if k not in ends):
        values, heading = table.words(column), table.word(column)
        marks = set(filter(is_mark, values))
        is_expected = min(ends) < column < max(ends) or _HEADS_MARKS.fullmatch(heading)
        if not is_expected or "+" in values:
            marks = set(filter(_POINTED.search, marks))
        found = column if marks and found is None else found
        is_flag = heading in ("directed", "isdirected", "isdirectional")
        words = {"0", "0.0", "false", "f", "no"} if is_flag else _NOT_FORWARD
        if odd := {cell for cell in values if cell.lower() in words}:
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


def _note_doubtful_start(graph: nx.DiGraph, lines: Lines, ends: Pair, request: Request) -> None:
    row = lines.rows[0]
    first = set(filter(graph.has_node, map(row.cell, ends)))
    new = {name for name in first if first.issuperset(nx.all_neighbors(graph, name))}
    if row.cells == [str(len(graph) - len(new)), str(len(lines.rows) - 1)]:
        what = "counts the vertices and edges"
    elif row.cells[0] == "0" and counts_up(row.cells) and lines.separator != WHITESPACE:
        what = "is the header that pandas writes" if "0" in new or lines.separator == "," else ""
    else:
        is_apart = new == first and len(graph) > 2 and all(map(is_word, first))
        what = "is a header" if is_apart or could_be_header(row) else ""
    if what and len(row.cells) > 1:
        request.note(f"line {row.number}, {row}, was read as an edge. If it {what}, give --header")
