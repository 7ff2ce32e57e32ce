"""`cyclex fvs`: a minimum feedback vertex set of a graph file."""

import json
from pathlib import Path
from typing import Annotated

import typer


def fvs(
    graph: Annotated[
        Path, typer.Argument(help="An edge list, or a PACE .graph, GML or GraphML file.")
    ],
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Then stop, with the best set and a lower bound."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Find the fewest vertices that meet every cycle of a directed graph."""
    from cyclex.readers.graphs import read_graph
    from study.fvs import minimum_fvs

    network = read_graph(graph, lambda note: typer.echo(f"note: {note}", err=True))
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
