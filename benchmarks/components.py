"""Strong components of a block, as each oracle experiment needs them: ours, SciPy and networkx.

python -m benchmarks.components
"""

import timeit
from functools import partial

import networkx as nx
import numpy as np
from cyclex.study.equivalence.blocks import Block
from cyclex.study.equivalence.members import EquivalenceClass, structure
from cyclex.study.numerics.matching import FREE, strong_components
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from benchmarks.timing import header, row


def ours(block: Block) -> object:
    return strong_components(block.starts, block.options, np.arange(block.size), FREE)


def by_scipy(block: Block) -> object:
    entries = np.ones(len(block.options)), block.options, block.starts
    return connected_components(sparse.csr_array(entries, (block.size,) * 2), connection="strong")


def by_networkx(block: Block) -> object:
    edges = zip(block.takers.tolist(), block.options.tolist(), strict=True)
    return list(nx.strongly_connected_components(nx.DiGraph(edges)))


if __name__ == "__main__":
    header("nodes, p = 0.2", "cyclex, µs", "SciPy, µs", "networkx, µs")
    for size in (20, 40, 60):
        rows = np.eye(size) + (np.random.default_rng(0).random((size, size)) < 0.2)
        whole = structure(EquivalenceClass(rows)).support
        calls = (partial(method, whole) for method in (ours, by_scipy, by_networkx))
        row(size, *(min(timeit.repeat(call, number=100, repeat=20)) * 1e4 for call in calls))
