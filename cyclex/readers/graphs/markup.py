"""GML, GraphML and GEXF. Only the vertices, their names and the edges are looked at."""

import html
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from xml.etree.ElementTree import Element, ParseError, SubElement, fromstring

from cyclex.readers.graphs.digraph import Digraph
from cyclex.readers.graphs.request import Request

_OTHER_ROOTS = {"graph": "XGMML", "pathway": "KGML or GPML", "sbml": "SBML", "rdf": "RDF or BioPAX"}
_GML_ENTRY = re.compile(r'#.*|(\])|([^\s\[\]"]++)\s*+(\[|"[^"]*"|[^\s\[\]"]+)|(\S)')
_LABELS = ("label", "name")
_DIRECTIONS = ("directed", "undirected", "mutual")


def parse_gml(text: str, request: Request) -> Digraph:
    lists = [root := Element("gml")]  # those that are open
    for closing, key, value, stray in _GML_ENTRY.findall(text):
        if stray or (closing and lists.pop() is root):
            raise request.refusal(f"it is not valid GML: {stray or closing!r} is out of place")
        if value == "[":
            lists.append(SubElement(lists[-1], key))
        elif key:  # the first counts, since an attribute may be called `source` too
            lists[-1].attrib.setdefault(key, html.unescape(value.strip('"').replace("\n", " ")))
    if len(lists) > 1 or not len(root.findall("graph")):
        raise request.refusal("it is not valid GML: it has no graph, or a list is left open")
    graph, *others = root.iter("graph")
    if others:
        raise request.refusal("it holds more than one graph, or a nested one. Save a single one")
    if graph.get("directed", "0").lower() in ("0", "false"):
        raise request.refusal("it is undirected. If its edges do run one way, add `directed 1`")
    nodes = graph.findall("node")
    found = _by_ids(nodes, dict.fromkeys(graph.findall("edge"), "directed"), request)
    if not len(found.names) == len(nodes) == len({node.get("id") for node in nodes}):
        raise request.refusal("it is not valid GML: each end of an edge must be the id of one node")
    return _labelled(found, ([node.get(key, "") for node in nodes] for key in _LABELS))


def parse_xml(text: str, request: Request) -> Digraph:
    root = _root(text, request)
    graphs = root.findall("graph")
    if not graphs or graphs[0].find(".//hyperedge") is not None:
        raise request.refusal("it holds no <graph>, or hyperedges, which are not read")
    if len(graphs) > 1:
        request.note(f"it holds {len(graphs)} graphs, and only the first was read")
    nodes, ways = list(graphs[0].iter("node")), dict(_directions(graphs[0]))
    if any(inner.tag == "node" for node in nodes for inner in node.iterfind("*/*")):
        request.note("nested graphs were read as part of the whole, and their groups as vertices")
    found = _by_ids(nodes, dict.fromkeys(graphs[0].iter("edge"), "") | ways, request)
    if undirected := sum(way not in ("directed", "mutual", "true", "1") for way in ways.values()):
        key = "edgedefault" if root.tag == "graphml" else "defaultedgetype"
        raise request.refusal(
            f"it holds {undirected:,} undirected edge(s). If they do run from source to target, "
            f'declare {key}="directed" in it, and nothing else on the edges'
        )
    # igraph, yEd and Gephi number their vertices and keep the names apart.
    keys = _LABELS if all(re.fullmatch(r"n?\d+(::n\d+)*", id) for id in found.names) else ()
    return _labelled(found, (list(_labels(root, nodes, key)) for key in keys))


def _by_ids(nodes: list[Element], edges: dict[Element, str], request: Request) -> Digraph:
    ends = {edge: (edge.get("source", ""), edge.get("target", "")) for edge in edges}
    returns = (ends[edge][::-1] for edge in edges if edges[edge] == "mutual")
    graph = Digraph((node.get("id", "") for node in nodes), chain(ends.values(), returns))
    if "" in graph.names:
        raise request.refusal("each node needs an id, and each edge a source and a target")
    return graph


def _labelled(graph: Digraph, labellings: Iterable[list[str]]) -> Digraph:
    """Named by the first labelling that gives each vertex a name of its own, else by the ids."""
    fitting = (each for each in labellings if len({*each} - {""}) == len(each) == len(graph.names))
    return graph.renamed(dict(zip(graph.names, next(fitting, graph.names), strict=True)))


def _root(text: str, request: Request) -> Element:
    try:
        root = fromstring(re.sub(r"\A\s*<\?xml[^>]*>", "", text))
    except ParseError as error:
        kind = "GEXF" if "<gexf" in text else "GraphML"
        raise ValueError(f"{request.label} is not valid {kind}: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag not in ("graphml", "gexf"):
        kind = _OTHER_ROOTS.get(root.tag.lower(), f"XML of the kind <{root.tag}>")
        raise request.refusal(f"{kind} is not read. Export the graph as an edge list or GraphML")
    return root


def _directions(top: Element) -> Iterator[tuple[Element, str]]:
    """An edge may state its own direction, and so may each nested graph."""
    for graph in top.iter("graph"):
        default = graph.get("edgedefault") or top.get("edgedefault") or top.get("defaultedgetype")
        for edge in (*graph.iterfind("edge"), *graph.iterfind(".//edges/edge")):
            own = edge.get("type") if edge.get("type") in _DIRECTIONS else edge.get("directed")
            yield edge, (own or default or "").strip().lower()


def _labels(root: Element, nodes: list[Element], name: str) -> Iterator[str]:
    keys = {key.get("id") for key in root.findall("key") if key.get("attr.name") == name}
    for node in nodes:
        stated = (data.text for data in node.findall("data") if data.get("key") in keys)
        drawn = node.findtext("data//NodeLabel") if name == "label" else None  # by yEd
        yield next(stated, None) or node.get(name) or drawn or ""
