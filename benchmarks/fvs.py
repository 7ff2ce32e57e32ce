"""The minimum FVS beside igraph's, and beside that of another checkout of cyclex.

python -m benchmarks.fvs FOLDER [--release CHECKOUT] [--tables paper published random limit hard]

The folder's sizes.tsv has the columns file, size and status (optimal or best-known). The default
tables take about 8 minutes with a release; `hard` takes 6 more for each checkout. Proofs are
timed by the processor, and `limit` and `hard` by the clock: run those on a quiet machine.
"""

import argparse
import csv
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import networkx as nx
import numpy as np
from cyclex.study.world.graphs import random_graph

from benchmarks.fvs_worker import Answer, Edges
from benchmarks.timing import header, row
from cyclex.readers.graphs import read_graph

HERE = Path(__file__).parent
Solvers = dict[str, Path | None]  # a checkout, or None for igraph


def solve(checkout: Path | None, graphs: list[Edges], **limits: float) -> list[Answer]:
    done = subprocess.run(
        [sys.executable, "-P", HERE / "fvs_worker.py"],
        input=pickle.dumps((checkout and os.fspath(checkout), graphs, limits)),
        stdout=subprocess.PIPE,
        check=True,
    )
    answers = [Answer(*fields) for fields in pickle.loads(done.stdout)]
    for edges, answer in zip(graphs, answers, strict=True):
        if answer.vertices is not None:
            left = nx.restricted_view(nx.DiGraph(edges), answer.vertices, [])
            assert nx.is_directed_acyclic_graph(left)
    return answers


def proofs(
    title: str, solvers: Solvers, graphs: list[Edges], cap: float, known: list[int] | None = None
) -> None:
    """A graph that is not proven counts as the cap."""
    header(f"{title}, {cap:g} s each", "proven", "that cyclex does not", "CPU s", "over cyclex's")
    sizes = [{size} for size in known] if known else [set() for _ in graphs]
    ours: list[Answer] = []
    for name, checkout in solvers.items():
        answers = solve(checkout, graphs, cap=cap)
        ours = ours or answers
        proven = [
            (number, a.vertices) for number, a in enumerate(answers) if a.vertices is not None
        ]
        for number, vertices in proven:
            sizes[number].add(len(vertices))
            assert len(sizes[number]) == 1, f"{name} differs on graph {number}"
        alone = sum(ours[number].vertices is None for number, _ in proven)
        seconds, our_seconds = (sum(a.cpu_seconds for a in side) for side in (answers, ours))
        row(name, f"{len(proven)} of {len(graphs)}", alone, seconds, seconds / our_seconds)


def bounds(solvers: Solvers, graphs: dict[str, Edges], limit: float) -> None:
    header(f"limit of {limit:g} s", "solver", "lower bound", "size", "seconds", "CPU s")
    for title, edges in graphs.items():
        for name, checkout in solvers.items():
            (found,) = solve(checkout, [edges], time_limit=limit)
            size = len(found.vertices or ())
            row(title, name, found.lower_bound, size, found.seconds, found.cpu_seconds)


def paper_graphs(share: int) -> list[Edges]:
    """The mix of the preset `paper`, with one graph for every `share` of its trials."""
    rng = np.random.default_rng(0)
    return [
        random_graph("erdos-renyi", nodes, density, rng).edges()
        for density, largest, trials in (
            ("sparse", 40, 160),
            ("dense", 60, 60),
            ("sparse", 20, 100),
        )
        for nodes in range(4, largest + 1)
        for _ in range(trials // share)
    ]


def listed(folder: Path, status: str) -> Iterator[tuple[str, Edges, int]]:
    with (folder / "sizes.tsv").open() as lines:
        for line in csv.DictReader(lines, delimiter="\t"):
            if line["status"] == status:
                graph = read_graph(folder / line["file"], lambda _: None)
                yield line["file"], list(graph.edges), int(line["size"])


def main() -> None:
    tables = ["paper", "published", "random", "limit", "hard"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--release", type=Path, help="another checkout to compare with")
    parser.add_argument("--tables", nargs="+", choices=tables, default=tables[:-1])
    parser.add_argument("--hard", action="store_const", dest="tables", const=["hard"])
    parser.add_argument("--graphs", type=int, default=6, help="of each kind, in `random`")
    options = parser.parse_args()
    checkouts: Solvers = {"cyclex": HERE.parent}
    if options.release:
        checkouts["release"] = options.release
    everyone = {**checkouts, "igraph": None}
    if "paper" in options.tables:
        proofs("the paper's mix", everyone, paper_graphs(share=20), 1)
    if "published" in options.tables:
        solved = list(listed(options.folder, "optimal"))
        graphs, sizes = [edges for _, edges, _ in solved], [size for *_, size in solved]
        proofs("published minima", everyone, graphs, 2, sizes)
    if "random" in options.tables:
        for nodes, chance in ((80, 0.12), (1000, 0.002)):
            seeds = range(100, 100 + options.graphs)
            graphs = [list(nx.gnp_random_graph(nodes, chance, s, True).edges) for s in seeds]
            proofs(f"{nodes} vertices at p = {chance}", checkouts, graphs, 25)
    if "limit" in options.tables:
        regular = nx.random_regular_graph(5, 30_000, seed=0).to_directed()
        bounds(checkouts, {"5-regular, 30,000 vertices, both ways": list(regular.edges)}, 10)
    if "hard" in options.tables:
        hard = listed(options.folder, "best-known")
        bounds(checkouts, {f"{name}, best known {size}": edges for name, edges, size in hard}, 60)


if __name__ == "__main__":
    main()
