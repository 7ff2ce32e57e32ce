"""Which format a graph file has: the one that is asked for, that it declares, or its suffix's."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from cyclex.readers.graphs import neighbours
from cyclex.readers.graphs.digraph import Digraph
from cyclex.readers.graphs.edge_lists import parse_edge_list
from cyclex.readers.graphs.grids import as_text
from cyclex.readers.graphs.lines import Lines, split_lines
from cyclex.readers.graphs.market import parse_matrix_market
from cyclex.readers.graphs.markup import parse_gml, parse_xml
from cyclex.readers.graphs.matrices import END_CODES, is_matrix, parse_matrix
from cyclex.readers.graphs.request import Request
from cyclex.readers.text import COLOUR

_OF_LINES: dict[str, Callable[[Lines, Request], Digraph]] = {
    "edges": parse_edge_list,
    "matrix": parse_matrix,
    **{name: partial(parse_matrix, coding=name) for name in END_CODES},
    "sif": neighbours.parse_sif,
    "adjlist": neighbours.parse_adjacency_list,
}
_OF_TEXT: dict[str, Callable[[str, Request], Digraph]] = {
    "pace": neighbours.parse_pace,
    "mtx": parse_matrix_market,
    "tetrad": neighbours.parse_tetrad,
    "gml": parse_gml,
    "graphml": parse_xml,
    "gexf": parse_xml,
}
FORMATS = (*_OF_LINES, *_OF_TEXT)

_SUFFIXES = {f".{name}": name for name in ("sif", "adjlist", "gml", "graphml", "gexf")}
_SUFFIXES |= {".graph": "pace", ".dot": "DOT (.dot)", ".gv": "DOT (.gv)", ".bnet": "BoolNet"}
_SUFFIXES |= {".tgf": "Trivial Graph Format", ".lgl": "LGL", ".g6": "graph6"}
_LAVAAN = "lavaan's formula syntax"
# A file declares itself near its start. Formats that are not read are listed to be named.
_DECLARATIONS = {
    "graphml": r"\A\s*<(\?xml|!--|!doctype|graphml|gexf|sbml|graph\s)",
    "mtx": r"^[^%#\n]*%+MatrixMarket",
    "tetrad": r"^\s*Graph Nodes:",
    "DOT (.dot)": r'^ *(strict +)?(di)?graph( +("[^"\n]*"|\w+))?\s*\{',
    "gml": r'^ *(\w+ +("[^"\n]*"|[\d.]+) +)*graph\s*\[(\s|\w+\s)',
    "DAGitty": r"\A\s*(dag|pdag|mag|pag)\s*\{",
    _LAVAAN: r"^[ \t]*[\w.]+( *\+ *[\w.]+)* *[=<~]?~ *[-\w.]+ *([+*:;#(']|$)|^\W*term\W+op\b",
    "lavaan's table of paths that the model lacks": r"\blhs\W+op\W+rhs\b.*\bmi\W+epc\b",
    "igraph's printed summary": r"^IGRAPH (\w+ )?[DU][-N][-W]",
    "tigramite's printed summary": r"^ *Variable .* has \d+ (link|parent)\(s\):",
    "pcalg's printed edge list": r"^Edge List:\s+Undirected Edges:",
    "pcalg's CPDAG, whose mutual entries are undirected,": r"^Adjacency Matrix .* type .cpdag",
    "JSON": r'\A\s*(\{\s*"|\[\s*[\[{])',
    "Pajek": r"^\*(vertices|network)\s",
    "BoolNet": r"^targets *, *factors\b",
    "a list of Boolean rules": r"^\w+( *\* *=| = .*( and | or |not |[&|!]))",
    "a list of equations": r"^\w+ :?= .*[+*]",
    "Mermaid": r"\A\s*(```mermaid|(graph|flowchart) +(TD|TB|LR|RL|BT)\b)",
    "DIMACS": r"\A(c\b.*\n)*p +[a-z]+ +\d+ +\d+ *$",
    "a bnlearn model string": r"\A\s*(\[[^\]\n]+\]){2,}\s*\Z",
    "BIF": r"\A\s*network\b.*\{",
    "UCINET DL": r"\Adl\s+n *=",
    "LEDA": r"^LEDA\.GRAPH",
    "Trivial Graph Format": r"\A(\d+ [^\d\n].*\n)+#\n\d",
    "GDF": r"\Anodedef>",
    "a multi-line adjacency list": r"^[^\s#,;|]+ \d+\n[^\s,;|]+ \{.*\}$",
}
_DECLARED_WITHIN = 5000
# The colour of a whole line is no part of a name.
_PAINTED_LINE = re.compile(rf"(?m)^(?:{COLOUR})++([^\x1b\n]*)(?:{COLOUR})*$")


def parse_file(request: Request) -> Digraph:
    plain = re.sub(COLOUR, "", text := as_text(request))
    name = _asked_for(request) or _declared(plain, request)
    has_choices = (request.source, request.target, request.weight) != (None, None, None)
    if has_choices and name in (*_OF_TEXT, "sif", "adjlist"):
        raise request.refusal(f"the format {name} has no columns to choose. Leave those flags out")
    if name in _OF_TEXT:
        return _OF_TEXT[name](plain, request)
    text = text if text == plain else _PAINTED_LINE.sub(r"\1", text)
    lines = split_lines(text, request, is_sif=name == "sif")
    if name is None and not has_choices:
        neighbours.refuse_sergio(lines, request)
        lines, given = neighbours.cytoscape_links(lines, request), lines
        name = "sif" if lines is not given or neighbours.is_sif(lines) else None
    if name is None and request.weight is None and is_matrix(lines, request):
        name = "matrix"
    return _OF_LINES[name or "edges"](lines, request)


def _asked_for(request: Request) -> str | None:
    name = request.format and str(request.format).lower()
    if name and name not in (*FORMATS, "edgelist", "csv", "tsv"):
        raise ValueError(f"unknown format {request.format!r}. There are: {', '.join(FORMATS)}")
    return name if not name or name in FORMATS else "edges"


def _declared(text: str, request: Request) -> str | None:
    start, flags = text[:_DECLARED_WITHIN], re.IGNORECASE | re.MULTILINE
    declared = (name for name, pattern in _DECLARATIONS.items() if re.search(pattern, start, flags))
    suffix = Path(re.sub(r"\.(gz|bz2|xz)$", "", request.label.lower())).suffix
    name = next(declared, None) or _SUFFIXES.get(suffix)
    if name and name not in FORMATS:
        other = "parameterEstimates(fit) as CSV" if name == _LAVAAN else "an edge list or GraphML"
        raise request.refusal(f"{name} is not read. Export {other}")
    if request.names_columns and name in (None, "sif", "adjlist"):
        return "edges"
    return name or ("pace" if neighbours.is_pace(text) else None)
