"""Painters of bars and cells: histograms, heat maps and stacked shares."""

import math
from typing import Any

import numpy as np
from cyclex.analysis.drawing import points, style, ticks
from cyclex.analysis.drawing.panels import Panel
from cyclex.analysis.summaries.labels import levels
from cyclex.analysis.summaries.wording import wrapped
from cyclex.analysis.topics.exhibits import NO_ESTIMATE, Measure
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch


def histogram(panel: Panel) -> dict[str, Any]:
    """Bins of equal width on paper. `x` holds each one's upper edge, and the last is set apart."""
    axes, chart = panel.axes, panel.chart
    edges = list(dict.fromkeys(chart.data[chart.x]))
    left = np.arange(len(edges)) + np.array([edge == NO_ESTIMATE for edge in edges]) * 0.8
    abreast = [] if chart.series in chart.facets else list(chart.roles)
    width = 0.9 / max(len(abreast), 1)
    handles: dict[str, Any] = {}
    for name, look, bins in panel.series():
        place = abreast.index(name) if abreast else 0
        paint: dict[str, Any] = {"edgecolor": look.colour, "linewidth": 0.6}
        paint |= (
            {"facecolor": "white", "hatch": "//////"} if place % 2 else {"facecolor": look.colour}
        )
        axes.bar(left + 0.05 + place * width, bins.value, width, align="edge", **paint)
        handles[name] = Patch(**paint)
    step = 1 if panel.letters > 70 else 2 if panel.letters > 45 else 4 if panel.letters > 20 else 8
    marked = range(edges.index("0.05") % step, len(edges) - 2, step)
    axes.set_xticks(
        [*(i + 1 for i in marked), left[-1] + 0.5], [*(edges[i] for i in marked), "none"]
    )
    axes.axvline(edges.index("0.05") + 1, color=style.BLACK, lw=0.6, ls="--")
    axes.set_ylim(0, 1.05 * chart.data.value.max())
    axes.yaxis.set_major_formatter(ticks.percent)
    axes.grid(True, axis="y")
    panel.name("Relative error", panel.measure.label)
    return handles if abreast else {}


def heat_map(panel: Panel) -> dict[str, Any]:
    axes, chart = panel.axes, panel.chart
    across, up = levels(chart.data[chart.x]), levels(chart.data[chart.series])
    cells = panel.data.pivot(index=chart.series, columns=chart.x, values="value")
    values = cells.reindex(index=up, columns=across).to_numpy(float)
    is_share = panel.measure.scale == "share"
    every = chart.data.value[chart.data.measure == panel.measure.label]
    bottom = min(every.min(), 1.0) if panel.measure.scale == "ratio" else 0.0
    top = 1.0 if is_share else every.max() or 1.0
    mesh = axes.pcolormesh(values, cmap="cividis", vmin=bottom, vmax=top)
    for axis, settings in ((axes.xaxis, across), (axes.yaxis, up)):
        labels = [ticks.number(int(x)) if x.isdecimal() else x for x in settings]
        most = (panel.letters - 4) // (max(map(len, labels)) + 1) if axis is axes.xaxis else 8
        step = math.ceil(len(labels) / max(most, 1))
        axis.set_ticks(np.arange(len(labels))[::step] + 0.5, labels[::step])
    if len(across) * 5 <= panel.letters and len(up) <= 8:
        for (row, column), value in np.ndenumerate(values):
            if np.isfinite(value):
                text = f"{value:.2f}" if top < 10 else f"{value:.1f}"
                text = ticks.percent(round(value, 2)) if is_share else text
                colour = "white" if value < bottom + 0.55 * (top - bottom) else "black"
                axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", c=colour, size=7)
    panel.name(chart.words.title(chart.x), chart.words.title(chart.series))
    return {panel.measure.label: mesh}


def colour_bar(mesh: Any, panels: list[Axes], measure: Measure) -> None:
    lines = len({axes.get_position().y0 for axes in panels})
    bar = panels[0].figure.colorbar(mesh, ax=panels, aspect=14 * lines, pad=0.03)
    bar.set_label(wrapped(measure.label, 20 * lines, lines=2))
    if measure.scale == "share":
        bar.set_ticks([0, 0.5, 1], labels=["0%", "50%", "100%"])


def stack(panel: Panel) -> dict[str, Any]:
    """Each setting's bar holds all its runs. A part shows its percent where there is room."""
    axes, chart = panel.axes, panel.chart
    labels = points.names(chart)
    filled = np.zeros(len(labels))
    handles: dict[str, Any] = {}
    for name, look, shares in panel.series():
        places = np.array([labels.index(label) for label in shares[chart.x]])
        sizes = shares.value.to_numpy()
        paint: dict[str, Any] = {"fc": look.colour, "ec": "white", "hatch": look.hatch, "lw": 0}
        axes.barh(places, sizes, 0.78, left=filled[places], label=name, **paint)
        plain = {"fc": look.colour, "lw": 0, "pad": 0.5} if look.hatch else None  # behind a number
        dark = np.dot(to_rgb(look.colour), (0.3, 0.59, 0.11)) < 0.5
        for place, size in zip(places, sizes, strict=True):
            text = str(min(round(100 * size), 99) if size < 1 else 100)
            if size * panel.letters >= len(text) + 0.1:
                middle, colour = filled[place] + size / 2, "white" if dark else "black"
                axes.text(
                    middle,
                    place,
                    text,
                    ha="center",
                    va="center_baseline",
                    c=colour,
                    size=6.5,
                    bbox=plain,
                )
        filled[places] += sizes
        handles[name] = Patch(**paint)
    points.name_places(panel)
    axes.set_xlim(0, 1)
    axes.set_xticks([0, 0.5, 1], ["0", "50", "100"])
    for tick, side in zip(axes.xaxis.get_major_ticks(), ("left", "center", "right"), strict=True):
        tick.label1.set(ha=side)  # or they would meet the next panel's
    axes.spines["left"].set_visible(False)
    panel.name("% of runs", "")
    return handles
