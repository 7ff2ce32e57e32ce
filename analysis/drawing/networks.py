"""A directed graph on a pair of axes whose unit is the inch."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
from cyclex.analysis.drawing.style import text_width
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

_MOST_ON_A_CIRCLE = 12
_MOST_FOR_STRESS = 300  # Kamada and Kawai's layout is slow beyond
_BENDS = np.array([0.1, 0.18, 0.26, -0.1, -0.18, -0.26])  # of arrows, in order of preference


def canvas(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """Bare axes on that rectangle of the figure, all in inches."""
    across, up = figure.get_size_inches()
    axes = figure.add_axes((left / across, bottom / up, width / across, height / up))
    axes.set(xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    return axes


def lattice_side(count: int) -> int:
    """How many places for nodes lie along a side. Half stay empty, so a layout keeps its shape."""
    return math.ceil(math.sqrt(2 * count))


class Network:
    """Nodes 0, 1, ... laid out to fill a canvas, as labels in boxes at which arrows stop."""

    def __init__(
        self,
        axes: Axes,
        graph: nx.DiGraph,
        labels: Sequence[str],
        paints: Sequence[Mapping[str, Any]],
        size: float,
        layout: np.ndarray | None = None,
    ) -> None:
        self._axes, self._graph, self._size = axes, graph, size
        texts = [axes.text(0, 0, x, ha="center", va="center", size=size, zorder=4) for x in labels]
        extents = np.array([_extent(label, size) for label in labels]).reshape(-1, 2)
        margin = extents.max(axis=0, initial=0) / 2 + 0.06
        room = np.array([axes.get_xlim()[1], axes.get_ylim()[1]]) - 2 * margin
        self._places = (places(graph) if layout is None else layout) * room + margin
        self._taken = list(self._places)
        self._reach = extents / 2 + 0.04
        self._boxes: list[FancyBboxPatch] = []
        for text, place, extent, paint in zip(texts, self._places, extents, paints, strict=True):
            text.set_position(place)
            shape = f"round,pad=0,rounding_size={size / 100}"
            box = FancyBboxPatch(place - extent / 2, extent[0], extent[1], shape, zorder=3, **paint)
            axes.add_artist(box)
            self._boxes.append(box)

    def arrow(self, source: int, target: int, **pen: Any) -> None:
        arrow = FancyArrowPatch(
            self._places[source],
            self._places[target],
            patchA=self._boxes[source],
            patchB=self._boxes[target],
            connectionstyle=f"arc3,rad={self._bend(source, target)}",
            arrowstyle="-|>",
            mutation_scale=self._size,
            shrinkA=0,
            shrinkB=0.5,
            **pen,
        )
        self._axes.add_artist(arrow)

    def annotate(self, source: int, target: int, text: str, colour: str) -> None:
        """Write on an arrow, where that is furthest from the nodes and the other writing."""
        along = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26])
        spots = self._arc(source, target, self._bend(source, target), along)
        x, y = spots[cdist(spots, self._taken).min(axis=1).clip(max=0.4).argmax()]
        self._taken.append((x, y))
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.6}
        self._axes.text(
            x, y, text, ha="center", va="center", size=self._size - 1, color=colour, bbox=backing
        )

    def _bend(self, source: int, target: int) -> float:
        """The bend that passes under the fewest nodes. A 2-cycle's arrows keep to their sides."""
        bends = _BENDS[_BENDS > 0] if self._graph.has_edge(target, source) else _BENDS
        arcs = np.array([self._arc(source, target, x, np.linspace(0, 1, 25)) for x in bends])
        under = (np.abs(arcs[:, :, None] - self._places) < self._reach).all(axis=-1)
        under[:, :, [source, target]] = False
        return float(bends[under.sum(axis=(1, 2)).argmin()])

    def _arc(self, source: int, target: int, bend: float, along: np.ndarray) -> np.ndarray:
        start, end, t = self._places[source], self._places[target], along[:, None]
        control = (start + end) / 2 + bend * (end - start)[::-1] * (1, -1)
        return (1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * end


def _extent(label: str, size: float) -> tuple[float, float]:
    """The inches that a label's box takes. A short label gets a circle."""
    em, lines = size / 72, label.count("\n") + 1
    return max(text_width(label, size) + 0.8 * em, 1.6 * em), (0.2 + 1.4 * lines) * em


def places(graph: nx.DiGraph) -> np.ndarray:
    """Points in the unit square, no two of them close."""
    count = len(graph)
    if count <= _MOST_ON_A_CIRCLE:
        loops = nx.condensation(graph)
        order = [
            node
            for loop in nx.topological_sort(loops)
            for node in nx.dfs_preorder_nodes(graph.subgraph(loops.nodes[loop]["members"]))
        ]
        pieces = {
            node: min(piece) for piece in nx.weakly_connected_components(graph) for node in piece
        }
        order.sort(key=pieces.__getitem__)  # unconnected pieces do not cross each other
        angles = np.pi - 2 * np.pi * np.argsort(order) / max(count, 1)
        return (np.c_[np.cos(angles), np.sin(angles)] * (count > 1) + 1) / 2

    if count <= _MOST_FOR_STRESS:
        steps = nx.floyd_warshall_numpy(graph.to_undirected(), range(count))
        apart = np.isinf(steps)
        steps[apart] = 0.7 * steps[~apart].max() + 1
        layout = nx.kamada_kawai_layout(graph, {u: dict(enumerate(steps[u])) for u in graph})
    else:
        layout = nx.spring_layout(graph.to_undirected(), seed=0)
    wanted = np.array([layout[node] for node in range(count)])
    wanted = wanted.argsort(axis=0).argsort(axis=0) / (count - 1)  # ranks spread a crowded centre
    side = lattice_side(count)
    row, column = np.divmod(np.arange(side * side), side)
    lattice = np.c_[(column + row % 2 / 2) / (side - 0.5), row / (side - 1)]
    return lattice[linear_sum_assignment(cdist(wanted, lattice, "sqeuclidean"))[1]]
