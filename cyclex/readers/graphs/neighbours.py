"""Formats in which a line has a vertex and its neighbours: SIF, PACE, Tetrad, adjacency lists."""

import re
from collections import Counter
from itertools import chain

from cyclex.readers.graphs.cells import JUDGED_ROWS, are_flags, are_numbers, are_relations, number
from cyclex.readers.graphs.digraph import Digraph, Edge
from cyclex.readers.graphs.headers import called, names_both_ends
from cyclex.readers.graphs.lines import Lines
from cyclex.readers.graphs.marks import is_mark, oriented
from cyclex.readers.graphs.matrices import is_matrix
from cyclex.readers.graphs.request import Request
from cyclex.readers.graphs.vertices import numbered
from cyclex.readers.rows import Row

_PACE_HEADER = re.compile(r"(?m)(?:[ \t]*(?:%.*)?\n)*+[ \t]*(\d{1,18})[ \t]+(\d{1,18})[ \t]+0\s*?$")
_NOT_PACE = "If this is an edge list, give --format edges"
_LISTED = r"[^,;|\s](?:[^,;|]*[^,;|\s])?"
_UNDIRECTED_RELATIONS = re.compile(r"pp|interacts[-_ ]with|in-complex-with|binds|binding")


def is_sif(lines: Lines) -> bool:
    """Whether the second field is a kind of link, and the vertices stand on both sides of it."""
    rows = [row.cells for row in lines.rows[:JUDGED_ROWS] if len(row.cells) > 1]
    if not rows or any(len(cells) < 3 for cells in rows) or are_numbers(rows[-1][1:2]):
        return False
    sources, kinds, targets = ({cells[k] for cells in rows} for k in range(3))
    if "" in kinds | sources or not kinds.isdisjoint(sources | targets) or any(map(is_mark, kinds)):
        return False
    # A fourth field on every line is more likely a score or a reference than a second target.
    widths, fourth = set(map(len, rows)), {name for cells in rows for name in cells[3:4]}
    is_scored = min(widths) > 3 and (len(widths) == 1 or sources.isdisjoint(fourth))
    if is_scored or names_both_ends(lines.rows[0]):
        return False
    if are_relations({cells[1] for cells in rows[1:]}) or are_flags(targets):
        return are_relations(kinds)  # or else the first line is a header
    return are_relations(kinds) or (len(kinds) < len(rows) and not sources.isdisjoint(targets))


def cytoscape_links(lines: Lines, request: Request) -> Lines:
    """Cytoscape's table of edges has their ends only in their names. These are lines of SIF."""
    header, *below = lines.rows or [Row(0, [])]
    for at in () if names_both_ends(header) else called(header.cells, "(shared)?name"):
        rows = [Row(row.number, re.split(r" \(([^()]*)\) ", row.cell(at))) for row in below]
        if rows and all(len(row.cells) == 3 for row in rows):
            request.note(f"only the column {header.cells[at]!r}, `source (kind) target`, was used")
            return lines._replace(rows=rows)
    return lines


def parse_sif(lines: Lines, request: Request) -> Digraph:
    rows = _below_header(lines.rows, request, "SIF, `source relation targets`")
    if short := next((row for row in rows if len(row.cells) == 2), None):
        raise request.refusal(f"{short} is not `source relation target`, as SIF has it", short)
    if mutual := [row for row in rows if _UNDIRECTED_RELATIONS.fullmatch(row.cell(1).lower())]:
        request.note(f"{mutual[0].cell(1)!r} is usually undirected, but was read one way only")
    links = ((row, row.cell(0), row.cell(1), to) for row in rows for to in row.cells[2:] if to)
    names = (name for row in rows for name in (row.cells[0], *row.cells[2:]) if name)
    return Digraph(names, oriented(links, request))


def parse_adjacency_list(lines: Lines, request: Request) -> Digraph:
    lists = [
        [re.sub("(?<=.):$", "", row.cells[0]), *re.findall(_LISTED, ",".join(row.cells[1:]))]
        for row in _below_header(lines.rows, request, "an adjacency list, `source targets`")
    ]
    if mark := next(filter(is_mark, chain(*lists)), None):
        raise request.refusal(f"{mark!r} is no vertex. Write one edge on each line")
    return Digraph(chain(*lists), ((names[0], name) for names in lists for name in names[1:]))


def _below_header(rows: list[Row], request: Request, kind: str) -> list[Row]:
    has_header = request.header
    if rows and has_header is None and names_both_ends(rows[0]):
        names = {cell for row in rows[1:] for cell in row.cells}
        has_header = not any(cell in names or cell[-1:].isdigit() for cell in rows[0].cells)
    if rows and has_header:
        request.note(f"{rows.pop(0)} was read as a header")
    if nameless := next((row for row in rows if not row.cells[0]), None):
        raise request.refusal(f"{nameless} lacks a source", nameless)
    lone = sum(len(row.cells) == 1 for row in rows)
    request.note(f"read as {kind}; {lone:,} of {len(rows):,} lines gave no edge")
    return rows


def refuse_sergio(lines: Lines, request: Request) -> None:
    """Its line has a target, a count, and that many regulators, weights and Hill numbers."""
    rows = lines.rows[any(number(row.cell(1)) is None for row in lines.rows[:1]) :]  # no header
    counts = ((number(row.cell(1)) or 0, row.cells[2:]) for row in rows)
    if rows and all(len(c) in (2 * k, 3 * k) and are_numbers(c[int(k) :]) for k, c in counts):
        if any(row.cells[5:] for row in rows):
            raise request.refusal("SERGIO's ragged lines are not read. List `regulator,target`")
        if not names_both_ends(lines.rows[0]) and not is_matrix(lines, request):
            mend = "give --source 3 --target 1; if not, the columns that hold the ends"
            raise request.refusal(f"if these are SERGIO's lines, `target,1,regulator,…`, {mend}")


def parse_tetrad(text: str, request: Request) -> Digraph:
    if not (parts := re.match(r"\s*Graph Nodes: *\n(.*)\n\s*Graph Edges: *$", text, re.MULTILINE)):
        raise request.refusal("a Tetrad graph has `Graph Nodes:`, their names, and `Graph Edges:`")
    names = dict.fromkeys(re.findall(r"[^\s,;]+", parts[1]))
    listed = re.split(r"(?m)^.*:[ \t]*$", text[parts.end() :])[0]  # attributes and triples follow
    lines = enumerate(listed.split("\n"), parts[0].count("\n") + 1)
    rows = [Row(at, line.split()) for at, line in lines if line.strip()]
    for row in rows:
        if not (is_mark(row.cell(2)) and row.cell(1) in names and row.cell(3) in names):
            raise request.refusal(f"{row} is not `1. A --> B`, between the graph's nodes", row)
    return Digraph(names, oriented(((r, r.cell(1), r.cell(2), r.cell(3)) for r in rows), request))


def is_pace(text: str) -> bool:
    """The challenge's own files have no suffix. A DREAM file may start alike, with `1 2 0`."""
    if not (header := _PACE_HEADER.match(text)):
        return False
    lines = re.findall(r"(?m)^[ \t]*[^\s%#].*", text[header.end() :])
    widths = Counter(len(line.split()) for line in lines)
    adds_up = sum(widths.elements()) == int(header[2]) > 0 and len(lines) <= int(header[1])
    return adds_up or bool(widths.keys() - {1, 3}) or widths.keys() == {1}


def parse_pace(text: str, request: Request) -> Digraph:
    if not (header := _PACE_HEADER.match(text)):
        raise request.refusal(f"a PACE file starts with `VERTICES EDGES 0`. {_NOT_PACE}")
    names, count = numbered(int(header[1]), request), int(header[2])
    lines = enumerate(text[header.end() :].rstrip().split("\n")[1:], header[0].count("\n") + 2)
    rows = [Row(k, line.split()) for k, line in lines if not line.lstrip().startswith("%")]
    could_be_edges = {len(row.cells) for row in rows} <= {0, 3}
    known, otherwise = set(names), f". {_NOT_PACE}" if could_be_edges else ""
    if extra := rows[len(names) :]:
        cause = "more lines than the header has vertices, where a blank line counts as one"
        raise request.refusal(cause + otherwise, extra[0])
    edges: list[Edge] = []
    for source, row in zip(names, rows, strict=False):
        if strays := [target for target in row.cells if target.lstrip("0") not in known]:
            cause = f"{strays[0][:40]!r} is not a vertex from 1 to {len(names)}"
            raise request.refusal(cause + otherwise, row)
        edges += ((source, target.lstrip("0")) for target in row.cells)
    if len(edges) != count:
        raise request.refusal(f"it promises {count} edges, but lists {len(edges)}{otherwise}")
    return Digraph(names, edges)
