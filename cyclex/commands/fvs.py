"""`cyclex fvs`: a minimum feedback vertex set of a graph file."""

import json
from pathlib import Path
from typing import Annotated

import typer


def fvs(
    graph: Annotated[
        Path, typer.Argument(help="An edge list, an adjacency matrix, or another graph file.")
    ],
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Then stop, with the best set and a lower bound."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    source: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN",
            help="Where edges start: a name, or a number from 1. In a matrix, rows or columns.",
        ),
    ] = None,
    target: Annotated[str | None, typer.Option(metavar="COLUMN", help="Where edges end.")] = None,
    weight: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="The column in which 0 means no edge, or none."),
    ] = None,
    format: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="edges, matrix, sif, adjlist, pace, mtx, tetrad, gml, graphml or gexf.",
        ),
    ] = None,
) -> None:
    """Find the fewest vertices that meet every cycle of a directed graph."""
    from cyclex.readers.graphs import requested_graph
    from cyclex.readers.graphs.request import Request
    from cyclex.study.fvs import minimum_fvs

    def notify(note: str) -> None:
        typer.echo(f"note: {note}", err=True)

    network = requested_graph(Request(str(graph), notify, source, target, weight, format))
    found = minimum_fvs(network, time_limit)
    members = set(found.vertices)
    vertices = [vertex for vertex in network if vertex in members]
    if as_json:
        answer = {"size": found.size, "lower_bound": found.lower_bound, "optimal": found.optimal}
        typer.echo(json.dumps({**answer, "vertices": vertices}))
        return
    typer.echo(f"Graph: {len(network):,} vertices, {network.number_of_edges():,} edges")
    if found.optimal:
        typer.echo(f"Minimum feedback vertex set: {found.size:,}")
    else:
        typer.echo(
            f"Best feedback vertex set in {time_limit:g} s: {found.size:,} "
            f"(not proved minimal; the minimum is at least {found.lower_bound:,})"
        )
    for vertex in vertices:
        typer.echo(f"  {vertex}")
