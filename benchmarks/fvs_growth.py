"""How `minimum_fvs` grows with the edges under a time limit, and the bounds that it gives.

python -m benchmarks.fvs_growth [--limits 0 5] [--families random ring] [--edges 100000 1000000]

Each line has a new process. With a limit of 0, only the work that is always done is timed.
"""

import argparse
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable

import networkx as nx
import numpy as np
from cyclex.study.fvs.digraph import strong_components
from cyclex.study.numerics.arrays import Indices
from scipy import sparse

from benchmarks.timing import header, row
from cyclex import minimum_fvs

Edges = tuple[Indices, Indices]


def random(edges: int, rng: np.random.Generator) -> Edges:
    """Ten edges a vertex."""
    sources = rng.integers(size := edges // 10, size=edges)
    return sources, (sources + rng.integers(1, size, edges)) % size


def ring(edges: int, rng: np.random.Generator) -> Edges:
    """Every cycle is long, which is the worst case for packing them."""
    sources = np.arange(size := edges // 4).repeat(4)
    return sources, (sources + rng.integers(1, 30, edges)) % size


def islands(edges: int, rng: np.random.Generator) -> Edges:
    """Many components, of 20 vertices each."""
    sources = np.arange(edges // 5).repeat(5)
    return sources, sources - sources % 20 + (sources + rng.integers(1, 20, edges)) % 20


FAMILIES: dict[str, Callable[[int, np.random.Generator], Edges]] = {
    family.__name__: family for family in (random, ring, islands)
}


def peak_mib() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 2 ** (20 if sys.platform == "darwin" else 10)


def measure(family: str, edges: int, limit: float) -> None:
    sources, targets = FAMILIES[family](edges, np.random.default_rng(0))
    size = int(max(sources.max(), targets.max())) + 1
    matrix = sparse.csr_array((np.ones(edges), (sources, targets)), (size, size))
    memory, clock, cpu = peak_mib(), time.perf_counter(), time.process_time()
    found = minimum_fvs(matrix, limit)
    used = time.perf_counter() - clock, time.process_time() - cpu, round(peak_mib() - memory)
    kept = ~np.isin([sources, targets], np.array(found.vertices)).any(axis=0)
    assert (strong_components(size, sources[kept], targets[kept]) < 0).all()
    row(family, f"{edges:,}", f"{limit:g}", found.lower_bound, found.size, *used)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limits", nargs="+", type=float, default=[0, 5])
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--edges", nargs="+", type=int, default=[100_000, 1_000_000])
    options = parser.parse_args()
    minimum_fvs(nx.gnp_random_graph(70, 0.06, 0, directed=True))  # compiles or loads the loops
    header("graph", "edges", "limit, s", "lower bound", "size", "s", "CPU s", "more MiB")
    for name in options.families:
        for seconds in options.limits:
            for count in options.edges:
                child = multiprocessing.get_context("fork").Process(
                    target=measure, args=(name, count, seconds)
                )
                child.start()
                child.join()
                if child.exitcode:
                    sys.exit("the solver failed")
