"""Painters of estimates with their bars: joined along numbers, and apart along words."""

from typing import Any

import numpy as np
import pandas as pd
from cyclex.analysis.drawing import ticks
from cyclex.analysis.drawing.looks import Look
from cyclex.analysis.drawing.panels import Panel
from cyclex.analysis.summaries.labels import ABSENT, levels, scale
from cyclex.analysis.summaries.wording import shortened, wrapped
from cyclex.analysis.topics.exhibits import Chart
from matplotlib.transforms import ScaledTranslation

_SIDE_LETTERS = 26
_MOST_BARS = 12  # along a line; more become a band
_DODGE, _WIDEST_DODGE = 2.2, 9.0  # points between the bars of two series, and of all


def lines(panel: Panel) -> dict[str, Any]:
    axes, chart = panel.axes, panel.chart
    places = scale(chart.x, levels(chart.data[chart.x])) or {}
    if panel.leads_settings:
        ticks.fit_settings(axes.xaxis, places, panel.letters, swept=chart.x in chart.words.axes)
    panel.fit(axes.yaxis)
    size = panel.marker_scale * (3.0 if len(places) > panel.letters / 2 else 3.8)
    banded = chart.bands
    if banded is None:
        longest = chart.data.groupby([*chart.facets, chart.series, "measure"], observed=True).size()
        banded = chart.x == "step" or chart.stairs or longest.max() > _MOST_BARS
    shifts = {} if banded else _shifts(panel, len(places))
    handles: dict[str, Any] = {}
    for name, look, points in panel.series():
        # Where lines coincide, a bound stays in sight, and then the first series.
        pen = _pen(look, size)
        pen["drawstyle"] = "steps-post" if chart.stairs else "default"
        pen["zorder"] = 4 if panel.is_reference(name) else 3 + 1 / (2 + len(handles))
        for point in points[points[chart.x] == ABSENT].itertuples():  # it does not depend on x
            across = axes.get_yaxis_transform()
            axes.vlines(0.5, point.low, point.high, transform=across, color=look.colour, lw=0.6)
            (handles[name],) = axes.plot(
                [0, 0.5, 1], [point.value] * 3, transform=across, markevery=[1], **pen
            )
        points = points[points[chart.x] != ABSENT]
        x = np.array([places[label] for label in points[chart.x]])
        points = points.iloc[np.argsort(x, kind="stable")]
        value, low, high = _reach(points, axes.get_ylim())
        x.sort()
        if look.band:
            handles[name] = axes.fill_between(x, low, high, color=look.colour, alpha=0.25, lw=0)
            alone = (
                ~np.isnan(low)
                & np.isnan(np.r_[np.nan, low[:-1]])
                & np.isnan(np.r_[low[1:], np.nan])
            )
            axes.vlines(x[alone], low[alone], high[alone], color=look.colour, alpha=0.4, lw=5)
        elif len(x):
            shift = ScaledTranslation(shifts.get(name, 0) / 72, 0, axes.figure.dpi_scale_trans)
            moved = axes.transData + shift
            if banded and len(x) > 1:
                step: Any = "post" if chart.stairs else None
                axes.fill_between(x, low, high, color=look.colour, alpha=0.18, lw=0, step=step)
                # Stairs are of uneven length, so their markers go by distance on the page.
                pen["markevery"] = 0.1 if chart.stairs else -(-len(x) // _MOST_BARS)
            else:
                axes.vlines(x, low, high, color=look.colour, lw=0.6, transform=moved)
            handles[name] = axes.plot(x, value, label=name, transform=moved, **pen)[0]
            _mark_endless(panel, x[np.isposinf(points.value)], look)
    axes.grid(True, axis="y")
    panel.name(chart.words.title(chart.x), panel.measure.label)
    return handles


def _shifts(panel: Panel, places: int) -> dict[str, float]:
    """Points to the right for each series, so that no two error bars overprint."""
    series = [name for name in _dodged(panel.chart) if not panel.is_reference(name)]
    widest = min(_WIDEST_DODGE, 1.5 * panel.letters / places)
    step = min(_DODGE, widest / max(len(series) - 1, 1))
    return {name: step * (place - (len(series) - 1) / 2) for place, name in enumerate(series)}


def dots(panel: Panel) -> dict[str, Any]:
    axes, chart = panel.axes, panel.chart
    sideways, labels, dodged = chart.sideways, names(chart), _dodged(chart)
    values_axis, bars = (axes.xaxis, axes.hlines) if sideways else (axes.yaxis, axes.vlines)
    panel.fit(values_axis)
    handles: dict[str, Any] = {}
    for name, look, points in panel.series():
        value, low, high = _reach(points, axes.get_xlim() if sideways else axes.get_ylim())
        place = np.array([labels.index(label) for label in points[chart.x]], dtype=float)
        if name in dodged:
            place += 0.7 * ((dodged.index(name) + 0.5) / len(dodged) - 0.5)
        if look.band:
            handles[name] = bars(place, low, high, color=look.colour, alpha=0.4, lw=6)
            continue
        pen: dict[str, Any] = _pen(look, 4.2 * panel.marker_scale) | {"linestyle": ""}
        if panel.is_reference(name):
            pen |= {"marker": "|" if sideways else "_", "markersize": 7, "markeredgewidth": 1.1}
        bars(place, low, high, color=look.colour, lw=0.8)
        both = (value, place) if sideways else (place, value)
        handles[name] = axes.plot(*both, label=name, **pen)[0]
        _mark_endless(panel, place[np.isposinf(points.value)], look)
    name_places(panel)
    values_axis.grid(True)
    shade = axes.axhspan if sideways else axes.axvspan
    for odd in range(1, len(labels), 2):
        shade(odd - 0.5, odd + 0.5, color="#000000", alpha=0.045, lw=0, zorder=0)
    if sideways:
        panel.name(panel.measure.label, "")
    else:
        panel.name(chart.words.title(chart.x), panel.measure.label)
    return {name: handle for name, handle in handles.items() if name not in labels or dodged}


def names(chart: Chart) -> list[str]:
    """The words along a chart's axis of settings."""
    present = levels(chart.data[chart.x])
    return [name for name in chart.roles if name in present] if chart.x == chart.series else present


def _in_words(chart: Chart) -> list[str]:
    """Down the side they stand alone, with no title."""
    naming = chart.words.phrase if chart.sideways else chart.words.named
    roles = chart.roles
    return [
        name if name in roles and roles[name].kind == "reference" else naming(chart.x, name)
        for name in names(chart)
    ]


def longest_name(chart: Chart) -> int:
    return min(max(map(len, _in_words(chart))), _SIDE_LETTERS)


def name_places(panel: Panel) -> None:
    axes, labels = panel.axes, _in_words(panel.chart)
    if panel.chart.sideways:
        texts = [wrapped(x, _SIDE_LETTERS, lines=2) for x in labels]
        axes.set_yticks(range(len(labels)), texts, linespacing=0.9)
        axes.set_ylim(len(labels) - 0.5, -0.5)
        axes.tick_params(axis="y", length=0)
        return
    room = panel.letters // len(labels) - 1
    if all(len(x) <= 2 * room and max(map(len, x.split() or [""])) <= room for x in labels):
        axes.set_xticks(range(len(labels)), [wrapped(x, room, lines=3) for x in labels])
    else:
        slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
        upright = {"rotation": 90}
        texts = [shortened(x, _SIDE_LETTERS) for x in labels]
        axes.set_xticks(range(len(labels)), texts, **(slant if room >= 3 else upright))
    axes.set_xlim(-0.5, len(labels) - 0.5)
    axes.tick_params(axis="x", length=0)


def heights(chart: Chart) -> tuple[float, float]:
    """The inches that suit a panel with words down its side, and the fewest that it can do with."""
    labels = _in_words(chart)
    text = 0.27 if max(map(len, labels)) > _SIDE_LETTERS else 0.135
    marks = chart.marks_abreast
    natural = max(text + 0.06, 0.065 * marks + 0.06)
    return max(0.6, 0.1 + len(labels) * natural), max(0.5, len(labels) * max(text, 0.04 * marks))


def _dodged(chart: Chart) -> list[str]:
    if chart.x == chart.series:
        return []
    present = set(chart.data[chart.series])
    return [name for name in chart.roles if name in present]


def _pen(look: Look, size: float) -> dict[str, Any]:
    return {
        "color": look.colour,
        "linestyle": look.line,
        "marker": look.marker,
        "fillstyle": look.fill,
        "markersize": size * {"*": 1.5, "P": 1.2, "D": 0.85}.get(look.marker, 1),
    }


def _reach(points: pd.DataFrame, limits: tuple[float, float]) -> tuple[np.ndarray, ...]:
    """Values and the ends of their bars. An endless bar runs to the edge of the panel."""
    value = points.value.to_numpy(float)
    low, high = (points[end].to_numpy(float).clip(*limits) for end in ("low", "high"))
    return np.where(np.isfinite(value), value, np.nan), low, high


def _mark_endless(panel: Panel, places: np.ndarray, look: Look) -> None:
    """An infinite median is an arrowhead at the panel's edge, so that it is not overlooked."""
    if len(places):
        axes, edge = panel.axes, np.ones(len(places))
        pen: dict[str, Any] = {"color": look.colour, "linestyle": "", "clip_on": False}
        if panel.chart.sideways:
            axes.plot(edge, places, marker=5, transform=axes.get_yaxis_transform(), **pen)
        else:
            axes.plot(places, edge, marker=6, transform=axes.get_xaxis_transform(), **pen)
