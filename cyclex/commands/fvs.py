"""`cyclex fvs`: a minimum feedback vertex set of a graph file."""

import json
from pathlib import Path
from typing import Annotated

import typer

from cyclex.heartbeat import heartbeat


def fvs(
    graph: Annotated[
        Path, typer.Argument(help="An edge list, an adjacency matrix, or another graph file.")
    ],
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Then stop, with the best set and a lower bound."),
    ] = None,
    costs: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A=3,B=0.5",
            help="Find the cheapest set. Pairs, or a file of two columns; other vertices cost 1.",
        ),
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
            help="edges, matrix, causal-learn, pcalg, sif, adjlist, pace, mtx, tetrad, gml, "
            "graphml or gexf.",
        ),
    ] = None,
    header: Annotated[
        bool | None,
        typer.Option("--header/--no-header", help="Whether the first line names the columns."),
    ] = None,
) -> None:
    """Find the fewest, or the cheapest, vertices that meet every cycle of a directed graph."""
    from cyclex.commands.pairs import read_costs
    from cyclex.readers.graphs import requested_graph
    from cyclex.readers.graphs.request import Request

    def notify(note: str) -> None:
        typer.echo(f"note: {note}", err=True)

    prices = read_costs(costs, notify) if costs else None
    with heartbeat(f"reading {graph}") as status:
        request = Request(str(graph), notify, source, target, weight, format, header)
        network = requested_graph(request)
        names, ends = network.names, (network.sources, network.targets)
        extent = f"{len(names):,} vertices, {len(network.sources):,} edges"
        status(f"reducing {extent}")
        from scipy import sparse

        from cyclex.study.fvs import minimum_fvs
        from cyclex.study.fvs.numbering import vertex_costs

        def show_bounds(lower: float, upper: float) -> None:
            status(f"the minimum is from {lower:,.10g} to {upper:,.10g}")

        shape = len(names), len(names)
        matrix = sparse.coo_array(([1] * len(ends[0]), ends), shape=shape) if names else []
        each = vertex_costs(prices, names) if prices else None
        found = minimum_fvs(matrix, time_limit, costs=each, progress=show_bounds)
    if prices and len(prices) < len(names):
        notify(f"{len(names) - len(prices):,} of the vertices have no stated cost, and cost 1")
    members = set(found.vertices)
    vertices = [name for number, name in enumerate(names) if number in members]
    if as_json:
        answer = {"size": found.size, "lower_bound": found.lower_bound, "optimal": found.optimal}
        cost = {"cost": found.cost} if prices else {}
        typer.echo(json.dumps({**answer, **cost, "vertices": vertices}))
        return
    typer.echo(f"Graph: {extent}")
    result = f"{found.size:,}" + (f", at a cost of {found.cost:,.10g}" if prices else "")
    if found.optimal:
        typer.echo(f"{'Cheapest' if prices else 'Minimum'} feedback vertex set: {result}")
    else:
        typer.echo(
            f"Best feedback vertex set in {time_limit:g} s: {result} (not proved minimal; the "
            f"minimum{' cost' if prices else ''} is at least {found.lower_bound:,.10g})"
        )
    for vertex in vertices:
        typer.echo(f"  {vertex if vertex.isprintable() else repr(vertex)}")
