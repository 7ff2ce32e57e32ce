"""Every combination of a sweep's axes."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from cyclex.tasks.spec.axes import AXES, Settings
from cyclex.tasks.spec.graph_files import GraphFile
from cyclex.tasks.spec.sweeps import Sweep

_GRAPH_AXES = ("graph", "nodes", "density")
_OTHER_AXES = [axis for axis in AXES if axis not in _GRAPH_AXES]


def combination_count(sweep: Sweep, graph_files: Mapping[str, GraphFile]) -> int:
    sizes = len(sweep.nodes) * len(sweep.density)
    graphs = sum(1 if graph in graph_files else sizes for graph in sweep.graph)
    return graphs * math.prod(map(len, _other_values(sweep)))


def combinations(sweep: Sweep, graph_files: Mapping[str, GraphFile]) -> Iterator[Settings]:
    for values, graph in product(product(*_other_values(sweep)), sweep.graph):
        others = dict(zip(_OTHER_AXES, values, strict=True))
        if graph not in graph_files:
            for density, nodes in product(sweep.density, sweep.nodes):
                yield Settings(graph=graph, nodes=nodes, density=density, **others)
        else:
            nodes = len(graph_files[graph].names)
            yield Settings(graph=graph, nodes=nodes, density=None, **others)


def _other_values(sweep: Sweep) -> list[list[Any]]:
    return [getattr(sweep, axis) or [None] for axis in _OTHER_AXES]
