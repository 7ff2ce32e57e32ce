"""Solve graphs for `benchmarks.fvs` with igraph or any checkout, from stdin to stdout."""

import multiprocessing
import pickle
import signal
import sys
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import networkx as nx

Edges = list[tuple[Any, Any]]
Solver = Callable[[Edges, float | None], tuple[list[Any], int]]


class Answer(NamedTuple):
    vertices: list[Any] | None  # None if it was stopped at the cap
    lower_bound: int
    seconds: float
    cpu_seconds: float


def solver_of(checkout: str | None) -> Solver:
    def with_igraph(edges: Edges, _: float | None) -> tuple[list[Any], int]:
        graph = igraph.Graph.TupleList(edges, directed=True)
        vertices = graph.vs[graph.feedback_vertex_set()]["name"]
        return vertices, len(vertices)

    def with_cyclex(edges: Edges, time_limit: float | None) -> tuple[list[Any], int]:
        found = minimum_fvs(edges, time_limit)
        return list(found.vertices), round(found.lower_bound)

    if checkout is None:
        import igraph

        return with_igraph
    sys.path.insert(0, checkout)
    from cyclex import minimum_fvs

    # Compile or load every loop before any timing.
    minimum_fvs(nx.gnp_random_graph(55, 0.2, 0, directed=True))
    minimum_fvs(nx.gnp_random_graph(200, 0.1, 0, directed=True), 0.5)
    return with_cyclex


def answer_all(
    solver: Solver, graphs: list[Edges], limits: dict[str, float], to: Connection
) -> None:
    for edges in graphs:
        signal.setitimer(signal.ITIMER_PROF, limits.get("cap", 0))  # its signal ends the process
        started, cpu_started = time.perf_counter(), time.process_time()
        found = solver(edges, limits.get("time_limit"))
        times = time.perf_counter() - started, time.process_time() - cpu_started
        signal.setitimer(signal.ITIMER_PROF, 0)
        to.send((*found, *times))


def main() -> None:
    checkout, graphs, limits = pickle.load(sys.stdin.buffer)
    solver = solver_of(checkout)
    answers: list[tuple[Any, ...]] = []
    while len(answers) < len(graphs):
        receiver, sender = multiprocessing.Pipe(duplex=False)
        child = multiprocessing.get_context("fork").Process(
            target=answer_all, args=(solver, graphs[len(answers) :], limits, sender)
        )
        child.start()
        sender.close()
        try:
            while True:
                answers.append(receiver.recv())
        except EOFError:
            child.join()
        if child.exitcode == -signal.SIGPROF:
            answers.append((None, 0, limits["cap"], limits["cap"]))
        elif child.exitcode:
            sys.exit("the solver failed")
    pickle.dump(answers, sys.stdout.buffer)


if __name__ == "__main__":
    main()
