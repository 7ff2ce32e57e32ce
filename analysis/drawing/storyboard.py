"""One trial on one page: the true graph, the bipartite graph, and the class step by step."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import networkx as nx
import numpy as np
from cyclex.analysis.drawing import style
from cyclex.analysis.drawing.networks import Network, canvas
from cyclex.analysis.summaries.wording import shortened
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import connected_components

_MOST_FRAMES = 30
_MOST_DRAWN = 300  # nodes of the true graph; past that, only those on cycles
_MOST_NUMBERED = 60
_LONGEST_NAME = 7
_CELLS = {"still possible": style.SKY, "just ruled out": style.VERMILION, "settled": style.BLACK}
_NODE: dict[str, Any] = {"facecolor": "white", "edgecolor": "#444444", "linewidth": 0.5}
_TARGET: dict[str, Any] = {"facecolor": "#f7d58b", "edgecolor": style.BLACK, "linewidth": 1.0}


@dataclass(frozen=True)
class Step:
    """The class after one experiment."""

    targets: tuple[int, ...]
    possible: np.ndarray  # [row, variable]: whether some member pairs them
    members: int | None  # None if they are too many to count


def storyboard(
    true_edges: Sequence[tuple[int, int]], steps: Sequence[Step], names: Sequence[str] = ()
) -> style.HouseFigure:
    names = [shortened(str(name), _LONGEST_NAME) for name in names or range(len(steps[0].possible))]
    rows, variables = _order(steps)
    shown = np.unique(np.linspace(0, len(steps) - 1, _MOST_FRAMES).round().astype(int))
    columns = 4 if len(shown) <= 12 else 6
    width = style.FULL_WIDTH
    pitch = width / columns
    frames_height = math.ceil(len(shown) / columns) * (pitch + 0.22) + 0.5
    graphs_height = 2.4 if len(rows) <= 20 else 3.6
    figure = style.HouseFigure((width, frames_height + graphs_height + 0.3))

    _true_graph(canvas(figure, 0.05, frames_height, 3.6, graphs_height), true_edges, steps, names)
    _bipartite(canvas(figure, 3.8, frames_height, 1.4, graphs_height), steps, names)

    open_at_first = steps[0].possible.sum(axis=0)[variables] > 1
    title = "The class after each experiment: rows (down) against variables (across)"
    if open_at_first.any() and not open_at_first.all():
        rows, variables = rows[open_at_first], variables[open_at_first]
        title += ", where open at first"
    heading = canvas(figure, 0, frames_height - 0.45, width, 0.2)
    heading.set_title(title)
    entries = [Patch(color=colour, label=name) for name, colour in _CELLS.items()]
    heading.legend(handles=entries, loc="center", ncols=3, handlelength=0.9)
    for place, number in enumerate(shown):
        line, column = divmod(place, columns)
        bottom = frames_height - 0.45 - (line + 1) * (pitch + 0.22) + 0.12
        axes = canvas(figure, column * pitch + 0.17, bottom, pitch - 0.24, pitch - 0.24)
        grid = np.ix_(rows, variables)
        _frame(axes, steps[number].possible[grid], steps[shown[max(place - 1, 0)]].possible[grid])
        axes.set_title(_caption(steps[number], number, names), size=7, pad=2)
        if len(rows) <= 48 / columns:
            axes.set_xticks(range(len(rows)), (names[variable][:3] for variable in variables))
            axes.set_yticks(range(len(rows)), (f"r{row}" for row in rows))
            axes.tick_params(length=0, pad=1, labelsize=5.5)
    return figure


def _order(steps: Sequence[Step]) -> tuple[np.ndarray, np.ndarray]:
    """Rows and variables so that blocks are contiguous and a last member is on the diagonal."""
    member = linear_sum_assignment(steps[-1].possible.T, maximize=True)[1]
    _, blocks = connected_components(steps[0].possible[member], connection="strong")
    variables = np.lexsort((blocks, -np.bincount(blocks)[blocks]))
    return member[variables], variables


def _true_graph(
    axes: Axes, edges: Sequence[tuple[int, int]], steps: Sequence[Step], names: Sequence[str]
) -> None:
    graph = nx.empty_graph(len(steps[0].possible), nx.DiGraph)
    graph.add_edges_from(edges)
    loops = [nodes for nodes in nx.strongly_connected_components(graph) if len(nodes) > 1]
    loop_of = {node: place for place, nodes in enumerate(loops) for node in nodes}
    title = "True graph (edges on cycles dark, targets filled)"
    if len(graph) > _MOST_DRAWN:
        graph = graph.subgraph(sorted(loop_of)[:_MOST_DRAWN])
        title = f"True graph: {len(graph):,} of its {len(loop_of):,} nodes on cycles"
    axes.set_title(title)
    nodes = sorted(graph)
    graph = nx.convert_node_labels_to_integers(graph, ordering="sorted")
    targets = {target for step in steps for target in step.targets}
    paints = [_TARGET if node in targets else _NODE for node in nodes]
    size = float(np.clip(48 / math.sqrt(len(nodes) or 1), 3, 8))
    network = Network(axes, graph, [names[node] for node in nodes], paints, size)
    weight = float(np.clip(8 / math.sqrt(len(graph.edges) or 1), 0.15, 0.8))
    for source, target in graph.edges:
        cyclic = loop_of.get(nodes[source], -1) == loop_of.get(nodes[target])
        colour = style.BLUE if cyclic else "#bbbbbb"
        network.arrow(source, target, color=colour, linewidth=weight, zorder=1 + cyclic)


def _bipartite(axes: Axes, steps: Sequence[Step], names: Sequence[str]) -> None:
    rows, variables = _order(steps)
    axes.set_title("Rows and variables (settled: black)")
    count = len(rows)
    axes.set(xlim=(-0.25, 1.25), ylim=(count - 0.4, -0.6))
    grid = np.ix_(rows, variables)
    first, last = steps[0].possible[grid], steps[-1].possible[grid]
    weight = float(np.clip(7 / math.sqrt(first.sum()), 0.15, 0.9))
    for pairs, colour in ((first, style.SKY), (last & (last.sum(axis=0) == 1), style.BLACK)):
        lines = [[(0, row), (1, variable)] for row, variable in np.argwhere(pairs)]
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=weight), autolim=False)
    size = min(7, 280 / count)
    for place in range(count if count <= _MOST_NUMBERED else 0):
        axes.text(-0.04, place, f"r{rows[place]}", ha="right", va="center", size=size)
        axes.text(1.04, place, names[variables[place]], va="center", size=size)


def _frame(axes: Axes, now: np.ndarray, before: np.ndarray) -> None:
    cells = np.select([now & (now.sum(axis=0) == 1), before & ~now, now], [3, 2, 1])
    colours = ListedColormap(["white", *_CELLS.values()])
    axes.imshow(cells, cmap=colours, vmin=0, vmax=3, interpolation="none", aspect="auto")
    axes.set(xlim=(-0.5, len(now) - 0.5), ylim=(len(now) - 0.5, -0.5), xticks=[], yticks=[])
    axes.set_axis_on()
    axes.spines[:].set(visible=True, color="#999999")


def _caption(step: Step, number: int, names: Sequence[str]) -> str:
    targets = shortened(", ".join(names[target] for target in step.targets), 11)
    action = f"{number}: do({targets})" if step.targets else "observed"
    return f"{action}\n{_members(step.members)}"


def _members(count: int | None) -> str:
    if count is None:
        return "not counted"
    amount = f"{count:,}" if count < 10**6 else f"{Decimal(count):.1e}".replace("+", "")
    return f"{amount} member{'s' * (count != 1)}"
