"""Edge lists: a source, a target and perhaps a weight on each line."""

import math
import re
from dataclasses import dataclass
from string import digits

import networkx as nx

from cyclex.readers.rows import WHITESPACE, Row, split_rows
from cyclex.readers.text import Notify

_SOURCE = re.compile(
    r"(source|src|from|tail|parent|cause|regulator|tf|origin|start|pre)(node|vertex|gene)?(id)?"
    r"|(node|vertex|gene|protein|id)[1a]"
)
_TARGET = re.compile(
    r"(target|tgt|dst|dest|destination|to|head|child|effect|sink|end|post)(node|vertex|gene)?(id)?"
    r"|(node|vertex|gene|protein|id)[2b]"
)
_WEIGHT = re.compile(r"(edge)?weight|w|value|edge|isedge|sign|strength|coefficient")
_LETTER_HEADERS = (["u", "v"], ["i", "j"])
_ARROWS = ("->", "-->", "→")
_SIGNS = ("+", "-", "+-", "?", "true", "yes")
_LONGEST_PREAMBLE = 20
_COMMENT = re.compile(r"""^[ \t]*[#%].*|[ \t][#%][ \t][^"\n]*$""", re.MULTILINE)
# networkx writes each edge's attributes as a dictionary.
_ATTRIBUTES = re.compile(r"([ \t,;])\{(?:.*?'weight': (?:[\w.]+\()?([^,})]+))?.*\}[ \t]*$", re.M)


@dataclass(frozen=True)
class _Columns:
    source: int = 0
    target: int = 1
    weight: int | None = 2
    header: Row | None = None


def parse_edge_list(text: str, label: str, notify: Notify) -> nx.DiGraph:
    bare = _ATTRIBUTES.sub(lambda m: m[1] + (m[2] or "1"), _COMMENT.sub("", text))
    rows, separator = split_rows(bare, label)
    if text.startswith("%%MatrixMarket"):
        rows = _matrix_market_entries(text, rows, label)
    if separator != WHITESPACE and _starts_with_title(rows):
        notify(f"{label}: skipped the title, {rows.pop(0)}")
    if separator == "\t" and not any(" " in "".join(r.cells) for r in rows if len(r.cells) > 1):
        rows = [Row(r.number, " ".join(r.cells).split()) if len(r.cells) == 1 else r for r in rows]
    for row in rows:
        if row.cell(1) in _ARROWS:
            del row.cells[1]
    columns = _named_columns(rows, label, notify) or _positional_columns(rows, label, notify)
    if columns.header:
        start = rows.index(columns.header)
        if start:
            notify(f"{label}: skipped what stands above the header, from {rows[0]}")
        rows = rows[start + 1 :]

    graph = nx.DiGraph()
    lone = []
    for row in rows:
        source, target = row.cell(columns.source), row.cell(columns.target)
        if source and len(row.cells) == 1:
            graph.add_node(source)
            lone.append(row)
            continue
        if not source or not target:
            raise ValueError(
                f"{label}, line {row.number}: {row} lacks a source or a target. "
                "Complete the line, or start it with # to skip it"
            )
        graph.add_nodes_from((source, target))
        if _is_edge(row, columns, label):
            graph.add_edge(source, target)
    if lone and len(lone) == len(rows):
        raise ValueError(
            f"{label} holds no edges: each line needs a source and a target, separated by "
            f"spaces, a tab, a comma or a semicolon, but line {rows[0].number} is {rows[0]}"
        )
    if lone:
        notify(
            f"{label}: {len(lone)} line(s) with one name were read as vertices without an edge, "
            f"first line {lone[0].number}, {lone[0]}"
        )
    if not graph:
        notify(f"{label} lists no edges")
    return graph


def _starts_with_title(rows: list[Row]) -> bool:
    """Words with no separator between them, set apart from the edges."""
    if len(rows) < 2 or len(rows[0].cells) > 1:
        return False
    return " " in rows[0].cells[0] and rows[1].number > rows[0].number + 1


def _matrix_market_entries(text: str, rows: list[Row], label: str) -> list[Row]:
    """The rows without the size line, which would read as a self-loop."""
    banner = text.partition("\n")[0].lower().split()
    has_size_line = rows and rows[0].cells[1:] == [rows[0].cells[0], str(len(rows) - 1)]
    if "array" in banner or (has_size_line and "general" not in banner):
        raise ValueError(
            f"{label}: only `coordinate general` Matrix Market files list directed edges"
        )
    return rows[1:] if has_size_line else rows


def _named_columns(rows: list[Row], label: str, notify: Notify) -> _Columns | None:
    """The columns by a header that says which is the source and which the target."""
    for position, row in enumerate(rows[:_LONGEST_PREAMBLE]):
        words = [re.sub(r"[\W_]", "", cell).lower() for cell in row.cells]
        source, target, weight = (
            next((k for k, word in enumerate(words) if kind.fullmatch(word)), None)
            for kind in (_SOURCE, _TARGET, _WEIGHT)
        )
        if source is None or target is None:
            continue
        # `start end` and `gene1 gene2` may as well be edges.
        if _is_number(row.cell(2)) or (weight is None and _recurs(row, (source, target), rows)):
            if words[:2] == ["source", "target"]:
                notify(f"{label}: line {row.number}, {row}, was read as an edge, not a header")
            continue
        if any(len(above.cells) > 1 for above in rows[:position]) and words[source] not in (
            "source",
            "from",
        ):
            continue
        if weight is None and len(words) <= 3 and {source, target} == {0, 1}:
            weight = 2 if any(_is_number(below.cell(2)) for below in rows[position:]) else None
        return _Columns(source, target, weight, row)
    return None


def _positional_columns(rows: list[Row], label: str, notify: Notify) -> _Columns:
    if not rows:
        return _Columns()
    first, rest = rows[0], rows[1:]
    widest = max(rows, key=lambda row: len(row.cells))
    width = len(widest.cells)
    is_matrix = len(rows) == width > 2 and all({*row.cells} <= {"0", "1"} for row in rows)
    if is_matrix or width > 4 or (width == 4 and any(len(row.cells) < 4 for row in rows)):
        raise ValueError(
            f"{label}, line {widest.number}: {widest} has {width} fields, but an edge is `source "
            "target` with an optional weight. Quote names that hold spaces, or add a header that "
            "names the source and target columns. Adjacency matrices and lists are not read"
        )
    if first.cell(1).lower() == "weight" and not _recurs(first, (0, 1), rows):
        raise ValueError(f"{label}: the header {first} lacks a source or a target column")
    if width == 4:
        notify(f"{label}: the fourth column was ignored")
    if rest and len(first.cells) > 1 and not _recurs(first, (0, 1), rows):
        words_above_weights = (
            first.cell(2) and _weight(first.cell(2)) is None and _is_number(rest[0].cell(2))
        )
        words_above_numbers = not any(map(_is_number, first.cells)) and all(
            cell.isdigit() for row in rest for cell in row.cells[:2]
        )
        if words_above_weights or words_above_numbers or first.cells in _LETTER_HEADERS:
            notify(f"{label}: {first} was read as a header, with the source first")
            return _Columns(header=first)
    if len(first.cells) == 2 and first.cells[1] == str(len(rest)) and first.cells[0].isdigit():
        vertices = {cell for row in rest for cell in row.cells[:2]}
        if len(vertices) == int(first.cells[0]):
            notify(
                f"{label}: line {first.number}, {first}, was read as an edge. "
                "If it counts the vertices and edges, start it with #"
            )
    if width == 3 and any(len(row.cells) == 2 for row in rows):
        notify(f"{label}: only some lines have a third field, as {widest}; it was read as a weight")
    return _Columns()


def _recurs(row: Row, columns: tuple[int, int], rows: list[Row]) -> bool:
    """Whether other rows hold this row's names, perhaps with other numbers at the end."""
    stems = {row.cell(column).rstrip(digits) or row.cell(column) for column in columns}
    others = (other.cell(column) for other in rows if other is not row for column in columns)
    return any(name.rstrip(digits) in stems for name in others)


def _is_edge(row: Row, columns: _Columns, label: str) -> bool:
    if columns.header and columns.weight is None and len(row.cells) > len(columns.header.cells):
        raise ValueError(
            f"{label}, line {row.number}: {row} has more fields than the header. "
            "Quote names that hold the separator"
        )
    if columns.weight is None:
        return True
    cell = row.cell(columns.weight)
    if not cell and not (columns.header and columns.header.cell(columns.weight)):
        return True
    weight = _weight(cell)
    if weight is None:
        raise ValueError(
            f"{label}, line {row.number}: the weight {cell!r} in {row} is not a number. Give a "
            "number (0 for no edge), quote names that hold spaces, or add a header that names "
            "the source and target columns"
        )
    return weight != 0


def _weight(cell: str) -> float | None:
    if cell.lower() in (*_SIGNS, "false", "no"):
        return float(cell.lower() in _SIGNS)
    return float(_plain(cell)) if _is_number(cell) else None


def _is_number(cell: str) -> bool:
    try:
        return math.isfinite(float(_plain(cell)))
    except ValueError:
        return False


def _plain(cell: str) -> str:
    """Only zero or not matters here, so a comma may be a decimal or a thousands mark."""
    return cell.replace(",", "").replace("−", "-")
