"""Names that may not be what they seem: one vertex spelt two ways, or several in one cell."""

import html
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable
from decimal import Decimal
from itertools import chain, count, filterfalse, islice

import networkx as nx
import numpy as np

from cyclex.readers.files import check_cells
from cyclex.readers.graphs.marks import Edge
from cyclex.readers.graphs.request import Request
from cyclex.readers.text import MOST_LINES

# pandas writes 2.0 in a column that had a gap, R writes 1e+05, and NumPy 2.000e+00.
_FLOAT = re.compile(r"\d{1,20}\.0+|\d(\.\d{1,20})?[eE]\+\d\d", re.ASCII)
_GAPS = ("NA", "NaN", "nan", "<NA>", "#N/A", "NULL", "None")
# Put before a name that a spreadsheet would run as a formula, by cyclex among others.
_GUARDED = re.compile(r"'+[-=+@]")
_PASTED = re.compile(r"\x1b\[[\d;]*m|</?[a-z][^<>]*>|\*\*|`|^[*'\"]|[*'\"]$|[\u200b-\u200f\xad]")


def digraph(names: Iterable[str], edges: Iterable[Edge]) -> nx.DiGraph:
    """As `add_edges_from` would build it, but vertex by vertex, which is three times as fast."""
    numbers = defaultdict[str, int](count().__next__)
    numbers.update({name: numbers[name] for name in names})
    ends = np.fromiter(map(numbers.__getitem__, chain.from_iterable(edges)), int).reshape(-1, 2).T
    (graph := nx.DiGraph()).add_nodes_from(numbers)
    vertices, data = np.array(list(numbers), object), np.array([{} for _ in ends[0]], object)
    for adjacency, (own, other) in ((graph._succ, ends), (graph._pred, ends[::-1])):
        order = np.argsort(own, kind="stable")
        entries = zip(vertices[other[order]].tolist(), data[order].tolist(), strict=True)
        for neighbours, degree in zip(adjacency.values(), np.bincount(own).tolist(), strict=False):
            neighbours.update(islice(entries, degree))
    return graph


def numbered(size: int, request: Request) -> list[str]:
    check_cells(size, request.label, MOST_LINES, "vertices")
    return list(map(str, range(1, size + 1)))


def respellings(names: Collection[str], request: Request) -> dict[str, str]:
    """`'=a` is `=a`. 2.0 is the vertex 2, if there is one or if all names are whole numbers."""
    values = {name: Decimal(name) for name in filter(_FLOAT.fullmatch, names)}
    whole = {name: str(int(value)) for name, value in values.items() if value == int(value)}
    if whole and not all(name in whole or name.isdecimal() for name in names):
        whole = {name: plain for name, plain in whole.items() if plain in names}
    if whole:
        request.note(f"ids such as {min(whole)} were read as whole numbers, {whole[min(whole)]}")
    return whole | {name: name[1:] for name in filter(_GUARDED.match, names)}


def refuse_misread_names(graph: nx.DiGraph, request: Request, could_list: bool) -> None:
    """Signs that the lines were cut in the wrong places, as `a: b` and `(a, b)` would be."""
    sources = [name for name, targets in graph.adjacency() if targets]
    if sources and not any(map(graph.pred.get, sources)):
        if all(name[-1] == ":" for name in sources):
            raise request.refusal("each source ends in a colon. For that, give --format adjlist")
        if all(name[0] in "([{" or " -> " in name for name in sources):
            raise request.refusal(
                f"each source holds a bracket or an arrow, as {sources[0][:40]!r}. Write one edge "
                "on each line, and remove brackets; if the names do hold them, --format edges"
            )
    mend = "give --format adjlist" if could_list else "write one edge on each line"
    for name in filterfalse(str.isalnum, graph):
        listed, words = [part.strip() for part in re.split("[,;|&]", name)], name.split()
        is_list = (len(listed) > 1 and any(map(graph.has_node, listed))) or (
            len(words) > 1 and all(map(graph.has_node, words))
        )
        if is_list and not (graph.succ[name] and graph.pred[name]):
            raise request.refusal(
                f"{name[:60]!r} looks like a list of vertices. If it lists a source's targets, "
                f"{mend}; if it is one name, --format edges"
            )


def note_symmetry(graph: nx.DiGraph, request: Request) -> None:
    if any(u != v for u, v in graph.edges) and all(graph.has_edge(v, u) for u, v in graph.edges):
        request.note("it is symmetric, as an undirected graph is: each link was read as a 2-cycle")


def note_doubtful_names(graph: nx.DiGraph, request: Request) -> None:
    spellings: dict[str, str] = {}
    twins = [
        (first, name)
        for name in graph
        if (first := spellings.setdefault(_folded(name), name)) != name
    ]
    if twins:
        more = f", as do {len(twins) - 1:,} more" if len(twins) > 1 else ""
        pair = " and ".join(map(repr, twins[0]))
        request.note(f"{pair} differ only in case, punctuation or markup{more}, and stay apart")
    for name in filter(graph.has_node, _GAPS):
        request.note(f"{name!r} was read as a vertex. If it is a missing value, remove its lines")


def _folded(name: str) -> str:
    if name.isascii() and name.isalnum():
        return name.lower()
    plain = _PASTED.sub("", unicodedata.normalize("NFKC", html.unescape(name)).casefold())
    return " ".join(plain.replace("_", " ").split()).removesuffix(".")
