"""A directed graph from a file: what one grammar accounts for is read, and the rest is refused."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager

import networkx as nx

from cyclex.readers.files import FilePath
from cyclex.readers.graphs.digraph import Digraph
from cyclex.readers.graphs.formats import parse_file
from cyclex.readers.graphs.request import ColumnChoice, Request
from cyclex.readers.graphs.vertices import note_doubtful_names
from cyclex.readers.text import Notify, warn


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Or most of the time goes to searching millions of new rows and edges for garbage."""
    restore = gc.enable if gc.isenabled() else gc.disable
    gc.disable()
    try:
        yield
    finally:
        restore()


def read_graph(
    path: FilePath,
    notify: Notify = warn,
    *,
    source: ColumnChoice = None,
    target: ColumnChoice = None,
    weight: ColumnChoice = None,
    format: str | None = None,
    header: bool | None = None,
) -> nx.DiGraph:
    """The file's graph, without weights. Its vertices are strings, in the file's order.

    Isolated vertices and self-loops are kept, and a repeated edge counts once. `source`, `target`
    and `weight` choose an edge list's columns, by name or by number from 1, and `header` says if
    its first line is one. A line whose weight is 0 gives no edge, unless `weight="none"`. `notify`
    is told how the file was read.
    """
    choices = source, target, weight, format, header
    request = Request(str(path), lambda note: notify(_with_keys(note)), *choices)
    try:
        with _collector_paused():
            return requested_graph(request).to_networkx()
    except ValueError as error:
        raise ValueError(_with_keys(str(error))) from None


@_collector_paused()
def requested_graph(request: Request) -> Digraph:
    note_doubtful_names((graph := parse_file(request)).names, request)
    return graph


def _with_keys(message: str) -> str:
    """Messages name the command's flags, which a caller from Python or a spec does not have."""
    if flag := re.search(r" --(no-)?header\b", message):
        key = f"header={not flag[1]}"
    elif flag := re.search(r" --(source|target|weight|format) (?!and\b|or\b)([-\w]+)", message):
        key = f"{flag[1]}={flag[2]}" if flag[2].isdecimal() else f'{flag[1]}="{flag[2]}"'
    else:
        return message
    return f"{message} (in Python or a spec's graph, a flag is a key, as in {key})"
