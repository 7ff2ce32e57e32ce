"""A directed graph as bare arrays, which compiled loops can read."""

from typing import NamedTuple

import numpy as np
from cyclex.study.numerics.arrays import Indices
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

Mask = NDArray[np.bool_]


class Digraph(NamedTuple):
    """Vertex `v` has the children `children[child_starts[v]:child_starts[v + 1]]`, ascending."""

    child_starts: Indices
    children: Indices
    parent_starts: Indices
    parents: Indices

    @property
    def size(self) -> int:
        return len(self.child_starts) - 1

    def edges(self) -> tuple[Indices, Indices]:
        return owners(self.child_starts), self.children

    def two_cycles(self) -> tuple[Indices, Indices]:
        """The edges whose reverse is an edge too."""
        sources, targets = self.edges()
        reverses = owners(self.parent_starts) * self.size + self.parents
        codes = sources * self.size + targets
        both = reverses.take(reverses.searchsorted(codes), mode="clip") == codes
        return sources[both], targets[both]


def digraph(size: int, sources: Indices, targets: Indices) -> Digraph:
    return Digraph(*grouped(size, sources, targets, size), *grouped(size, targets, sources, size))


def grouped(size: int, keys: Indices, values: Indices, bound: int) -> tuple[Indices, Indices]:
    """Where each key's values start, and the values, which are below `bound`, without repeats."""
    codes = np.sort(keys * bound + values)
    fresh = np.ones(len(codes), np.bool_)
    fresh[1:] = codes[1:] != codes[:-1]
    codes = codes[fresh]
    return codes.searchsorted(np.arange(size + 1) * bound), codes % bound


def owners(starts: Indices) -> Indices:
    """For each entry of a grouped array, its group."""
    return np.arange(len(starts) - 1).repeat(starts[1:] - starts[:-1])


def strong_components(size: int, sources: Indices, targets: Indices) -> Indices:
    """Each vertex's strong component, or -1 where it is alone in it."""
    matrix = sparse.csr_array((np.ones(len(sources)), (sources, targets)), shape=(size, size))
    labels = connected_components(matrix, connection="strong")[1].astype(np.int64)
    return np.where(np.bincount(labels)[labels] > 1, labels, -1)
