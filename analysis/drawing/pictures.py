"""Pictures of one model and of one trial, from plain inputs."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from cyclex.analysis.drawing import style
from cyclex.analysis.drawing.files import write_whole
from cyclex.analysis.drawing.mechanisms import Mechanism, add_mechanisms
from cyclex.analysis.drawing.networks import Network, canvas, lattice_side, places
from cyclex.analysis.drawing.storyboard import Step, storyboard
from cyclex.analysis.summaries.wording import wrapped
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

__all__ = ["FORMATS", "Panel", "Step", "draw_graph", "draw_panels", "draw_trial"]

FORMATS = ("png", "pdf", "svg")
_MOST_WEIGHTS = 40  # that are written on their arrows
_SURE = 0.985  # a chance from here on is not written
_LARGEST, _GAP = 20.0, 0.4  # inches

_SETTLED: dict[str, Any] = {"facecolor": "#f1f1f1", "edgecolor": "#444444", "linewidth": 0.7}
_UNDECIDED: dict[str, Any] = {**_SETTLED, "facecolor": "#f7d58b", "linestyle": "--"}
_SIGNS: dict[str, dict[str, Any]] = {
    "positive effect": {"color": style.BLUE, "linestyle": "-"},
    "negative effect": {"color": style.VERMILION, "linestyle": (0, (3, 1.2))},
    "effect": {"color": "#444444", "linestyle": "-"},
}


@dataclass(frozen=True)
class Panel:
    edges: Sequence[tuple[str, str, float | None]]
    title: str = ""
    undecided: Sequence[str] = ()  # variables whose causes are open
    chances: Sequence[float] | None = None  # of guessed edges, which are shown with them


def draw_graph(
    edges: Sequence[tuple[str, str, float | None]],
    names: Sequence[str],
    path: Path,
    undecided: Sequence[str] = (),
) -> None:
    """Draw weighted edges `(source, target, weight)`, marking variables whose causes are open."""
    draw_panels([Panel(edges, undecided=undecided)], names, path)


def draw_panels(
    panels: Sequence[Panel], names: Sequence[str], path: Path, mechanisms: Sequence[Mechanism] = ()
) -> None:
    """Draw graphs on the same variables side by side, all laid out as suits the last."""
    suffix = _format(path)
    index = {name: place for place, name in enumerate(names)}
    named = {end for panel in panels for edge in panel.edges for end in edge[:2]}
    if strangers := named.union(*(panel.undecided for panel in panels)) - index.keys():
        raise ValueError(f"cannot draw {sorted(strangers)[0]!r}: it is not among the names")
    graphs = [nx.empty_graph(len(names), nx.DiGraph) for _ in panels]
    for graph, panel in zip(graphs, panels, strict=True):
        graph.add_edges_from((index[source], index[target]) for source, target, _ in panel.edges)
    labels, layout = [wrapped(name, 14, lines=2) for name in names], places(graphs[-1])

    side = lattice_side(len(names))
    letters = max((len(line) for label in labels for line in label.split("\n")), default=0)
    width = max(4.0, side * max(0.6, 0.075 * letters + 0.3))
    shrink = min(1.0, _LARGEST / width)
    width, height = width * shrink, max(2.0, side * 0.7 * shrink)
    heading = 0.3 * any(panel.title for panel in panels)
    with style.house_style():
        figure = style.HouseFigure((len(panels) * (width + _GAP) - _GAP, height + heading + 0.3))
        legend: dict[str, Any] = {}
        for place, (panel, graph) in enumerate(zip(panels, graphs, strict=True)):
            axes = canvas(figure, place * (width + _GAP), 0.3, width, height)
            axes.set_title(panel.title, size=10)
            paints = [_UNDECIDED if name in panel.undecided else _SETTLED for name in names]
            network = Network(axes, graph, labels, paints, 9 * shrink, layout)
            legend |= _draw_edges(network, panel, index)
        if any(len(panel.undecided) for panel in panels):
            legend["causes undecided"] = Patch(**_UNDECIDED)
        if legend:
            figure.legend(legend.values(), legend.keys(), loc="lower center", ncols=3)
        if mechanisms:
            add_mechanisms(figure, mechanisms, "Mechanisms of the best model")
        _write(figure, path, suffix)


def _draw_edges(network: Network, panel: Panel, index: dict[str, int]) -> dict[str, Line2D]:
    """Gives the keys of the legend. The less likely a guessed edge is, the paler."""
    legend = {}
    for place, (source, target, weight) in enumerate(panel.edges):
        sign = "effect" if weight is None else f"{'negative' if weight < 0 else 'positive'} effect"
        legend[sign] = Line2D([], [], **_SIGNS[sign])
        chance = 1.0 if panel.chances is None else panel.chances[place]
        ends = index[source], index[target]
        network.arrow(*ends, linewidth=0.9, alpha=max(0.25, chance**2), **_SIGNS[sign])
        text = f"{weight:.3g}" if weight is not None and np.isfinite(weight) else ""
        if panel.chances is not None:
            text = f"{chance:.0%}" if chance < _SURE else ""
        if text and len(panel.edges) <= _MOST_WEIGHTS:
            network.annotate(*ends, text.replace("-", "−"), _SIGNS[sign]["color"])
    return legend


def draw_trial(
    true_edges: Sequence[tuple[int, int]],
    steps: Sequence[Step],
    path: Path,
    names: Sequence[str] = (),
) -> None:
    """Draw the true graph `(source, target)`, the bipartite graph, and the class after each step.

    The first step is the observational one, which has no targets.
    """
    suffix = _format(path)
    if not steps:
        raise ValueError("the trial ended before it had a class, so there is nothing to draw")
    with style.house_style():
        _write(storyboard(true_edges, steps, names), path, suffix)


def _write(figure: style.HouseFigure, path: Path, suffix: str) -> None:
    figure.choose_fonts()
    write_whole(Path(path), style.encoded(figure, [suffix])[suffix])


def _format(path: Path) -> str:
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in FORMATS:
        raise ValueError(f"cannot draw to {path}: end the name in .png, .pdf or .svg")
    return suffix
