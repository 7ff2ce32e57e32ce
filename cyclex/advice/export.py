"""Write a weighted graph as an edge list, GraphML or a picture."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import networkx as nx

from cyclex.advice.mechanisms import Mechanism

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".edges": " ", ".txt": " "}
_PICTURES = (".png", ".svg", ".pdf")
_SUFFIXES = (*_SEPARATORS, ".graphml", *_PICTURES)
_CERTAIN = ("weight",)
_GUESSED = ("weight", "presence", "direction")


def check_destination(path: Path, inputs: Iterable[Path]) -> None:
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise ValueError(f"{path} is one of the inputs: write the graph to another file")
    if path.suffix.lower() not in _SUFFIXES or path.is_dir():
        raise ValueError(f"{path}: name a file that ends in one of {', '.join(_SUFFIXES)}")
    if path.suffix.lower() in _SEPARATORS and path.is_file():
        with path.open("rb") as file:
            first_line = file.readline(100).strip()
        headers = (_header(_SEPARATORS[path.suffix.lower()], each) for each in (_CERTAIN, _GUESSED))
        if first_line not in (b"", *map(str.encode, headers)):
            raise ValueError(
                f"{path} holds something other than an earlier graph: name another file, or "
                "delete it first. An experiment's data are given with --do"
            )


def write_graph(
    graph: nx.DiGraph,
    undecided: Sequence[str],
    path: Path,
    inputs: Iterable[Path],
    guess: nx.DiGraph | None = None,
    mechanisms: Sequence[Mechanism] = (),
) -> None:
    """A picture shows the `guess` beside the graph."""
    path = path.expanduser()
    check_destination(path, inputs)
    path.parent.mkdir(parents=True, exist_ok=True)
    suffix = path.suffix.lower()
    if suffix == ".graphml":
        nx.write_graphml(graph, path)
    elif suffix in _PICTURES:
        _draw([graph] if guess is None else [graph, guess], undecided, path, mechanisms)
    else:
        path.write_text(_edge_list(graph, _SEPARATORS[suffix]), encoding="utf-8")


def _draw(
    graphs: Sequence[nx.DiGraph],
    undecided: Sequence[str],
    path: Path,
    mechanisms: Sequence[Mechanism],
) -> None:
    from cyclex.analysis.drawing.pictures import Panel, draw_panels

    def panel(graph: nx.DiGraph) -> Panel:
        edges = list(graph.edges(data="weight"))
        if graph.graph.get("guess"):
            chances = [data["presence"] * data["direction"] for *_, data in graph.edges(data=True)]
            return Panel(
                edges, "Best guess (an unmarked arrow has a chance of 99%)", chances=chances
            )
        title = "Established" if len(graphs) > 1 else ""
        if graph.graph.get("warnings"):
            title = "In every model, but see the warnings"
        return Panel(edges, title, undecided)

    draw_panels(list(map(panel, graphs)), list(graphs[0]), path, mechanisms)


def _header(separator: str, columns: Sequence[str]) -> str:
    # Readers of space-separated lists, as networkx, expect no header.
    return ("# " if separator == " " else "") + separator.join(("source", "target", *columns))


def _edge_list(graph: nx.DiGraph, separator: str) -> str:
    columns = _GUESSED if graph.graph.get("guess") else _CERTAIN
    lines = [_header(separator, columns)]
    for source, target, data in graph.edges(data=True):
        numbers = (str(data.get(column, "nan" if separator == " " else "")) for column in columns)
        lines.append(separator.join((_cell(source), _cell(target), *numbers)))
    return "\n".join(lines) + "\n"


def _cell(name: str) -> str:
    # A spreadsheet would run it as a formula. The reader takes one apostrophe off again.
    if name.lstrip("'").startswith(("=", "+", "-", "@")):
        name = "'" + name
    return '"' + name.replace('"', '""') + '"' if re.search(r"""[\s,;|"'#%{]""", name) else name
