"""Names that may not be what they seem: one vertex spelt two ways, or several in one cell."""

import html
import re
import unicodedata
from collections.abc import Collection
from decimal import Decimal
from itertools import compress, filterfalse

import numpy as np

from cyclex.readers.files import check_cells
from cyclex.readers.graphs.digraph import Digraph
from cyclex.readers.graphs.request import Request
from cyclex.readers.text import COLOUR, MOST_LINES

# pandas writes 2.0 in a column that had a gap, R writes 1e+05, and NumPy 2.000e+00.
_FLOAT = re.compile(r"\d{1,20}\.0+|\d(\.\d{1,20})?[eE]\+\d\d", re.ASCII)
_GAPS = {"NA", "NaN", "nan", "<NA>", "#N/A", "NULL", "None"}
# Put before a name that a spreadsheet would run as a formula, by cyclex among others.
_GUARDED = re.compile(r"'+[-=+@]")
_PASTED = re.compile(rf"{COLOUR}|</?[a-z][^<>]*>|\*\*|`|^[*'\"]|[*'\"]$|[\u200b-\u200f\xad]")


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


def refuse_misread_names(graph: Digraph, request: Request, could_list: bool) -> None:
    """Signs that the lines were cut in the wrong places, as `a: b` and `(a, b)` would be."""
    is_inner = np.isin(graph.sources, graph.targets)
    if len(is_inner) and not is_inner.any():
        sources = [graph.names[k] for k in np.unique(graph.sources)]
        if all(name[-1] == ":" for name in sources):
            raise request.refusal("each source ends in a colon. For that, give --format adjlist")
        if all(name[0] in "([{" or " -> " in name for name in sources):
            raise request.refusal(
                f"each source holds a bracket or an arrow, as {sources[0][:40]!r}. Write one edge "
                "on each line, and remove brackets; if the names do hold them, --format edges"
            )
    mend = "give --format adjlist" if could_list else "write one edge on each line"
    known, inner = {*graph.names}, {*compress(graph.names, np.bincount(graph.sources[is_inner]))}
    for name in filterfalse(str.isalnum, graph.names):
        listed, words = [part.strip() for part in re.split("[,;|&]", name)], name.split()
        is_list = (listed[1:] and known.intersection(listed)) or (words[1:] and known >= {*words})
        if is_list and name not in inner:
            raise request.refusal(
                f"{name[:60]!r} looks like a list of vertices. If it lists a source's targets, "
                f"{mend}; if it is one name, --format edges"
            )


def note_symmetry(graph: Digraph, request: Request) -> None:
    u, v, size = graph.sources, graph.targets, len(graph.names)
    if (u != v).any() and np.array_equal(np.sort(u * size + v), np.sort(v * size + u)):
        request.note("its edges are symmetric, as if undirected: each link was read as a 2-cycle")


def note_doubtful_names(names: list[str], request: Request) -> None:
    spellings: dict[str, str] = {}
    firsts = ((spellings.setdefault(_folded(name), name), name) for name in names)
    if twins := [(first, name) for first, name in firsts if first != name]:
        more = f", as do {len(twins) - 1:,} more" if len(twins) > 1 else ""
        pair = " and ".join(map(repr, twins[0]))
        request.note(f"{pair} differ only in case, punctuation or markup{more}, and stay apart")
    for name in filter(_GAPS.__contains__, names):
        request.note(f"{name!r} was read as a vertex. If it is a missing value, remove its lines")
    if tag := next((name for name in names if name[0] in "#%"), None):
        request.note(f"a line that starts with a name such as {tag!r} is a comment, unless quoted")


def _folded(name: str) -> str:
    if name.isascii() and name.isalnum():
        return name.lower()
    plain = _PASTED.sub("", unicodedata.normalize("NFKC", html.unescape(name)).casefold())
    return " ".join(plain.replace("_", " ").split()).removesuffix(".")
