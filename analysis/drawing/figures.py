"""A chart's page: its grid of panels, and the legend above them."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from cyclex.analysis.drawing import areas, layout, points, strips, style
from cyclex.analysis.drawing.legend import add_legend
from cyclex.analysis.drawing.panels import Panel
from cyclex.analysis.summaries.wording import one_line
from cyclex.analysis.topics.exhibits import Chart, Measure

_PAGE = 8.2  # inches of height, which leaves room for a caption
_LINE = 1.4 * style.FONT_SIZE / 72  # inches
_LETTER = 0.46 * style.FONT_SIZE / 72  # a little over the average
_NARROWEST = 0.95  # inches for each column of a figure that may widen
_PAINTERS = {"histogram": areas.histogram, "heat map": areas.heat_map, "stack": areas.stack}


def render(chart: Chart, width: float) -> dict[str, bytes]:
    """The chart as a PDF and a PNG of that width in inches."""
    with style.house_style():
        return style.encoded(draw(chart, width), ("pdf", "png"))


def draw(chart: Chart, width: float) -> style.HouseFigure:
    grid = layout.arranged(chart, width)
    lines, columns = len(grid), len(grid[0])
    if width >= style.FULL_WIDTH:
        width = max(width, 0.7 + _NARROWEST * columns)
    room = _room(chart, grid, width)
    paint = _PAINTERS.get(chart.kind, points.lines if chart.numeric else points.dots)

    figure = style.HouseFigure(layout="constrained")
    placed = _panels(figure, chart, grid, int(room / _LETTER))
    handles: dict[str, Any] = {}
    for panel, slot in placed:
        handles |= paint(panel)
        if panel.has_strip:
            strips.add(panel, paint)
        lift = strips.HEIGHT * (panel.has_strip and not chart.sideways)
        panel.axes.set_title(_title(slot.top, room + 0.05), pad=4 + 72 * lift)
    if chart.kind == "heat map":
        for measure in chart.measures:
            own = [panel.axes for panel, _ in placed if panel.measure == measure]
            areas.colour_bar(handles.pop(measure.label), own, measure)

    if chart.stamp:
        figure.supxlabel(chart.stamp.strip(), fontsize=style.FONT_SIZE - 1, color="#333333")
    text = add_legend(figure, chart, handles, width) + bool(chart.stamp)
    taken = 0.45 + text * _LINE + _headroom(chart, [panel for panel, _ in placed])
    height = _height(chart, room, lines, _PAGE - taken)
    for panel, slot in placed:
        _name_line(panel, slot.right, height)
    figure.set_size_inches(width, lines * height + taken)
    figure.choose_fonts()
    return figure


def _room(chart: Chart, grid: layout.Grid, width: float) -> float:
    """About the inches across one panel."""
    slots = [slot for slot in grid[0] if slot]
    margin = max(len(slot.right) for line in grid for slot in line if slot) * _LINE
    if chart.sideways:
        side = 0.3 + points.longest_name(chart) * _LETTER
        side += strips.WIDTH * sum(chart.strips and slot.measure.can_flatter for slot in slots)
    else:
        side = 0.5 * len({slot.measure for slot in slots}) * (1 + (chart.kind == "heat map"))
    return max((width - side - margin) / len(grid[0]) - 0.12, 0.45)


def _panels(
    figure: style.HouseFigure, chart: Chart, grid: layout.Grid, letters: int
) -> list[tuple[Panel, layout.Slot]]:
    """All panels share their settings' axis, and those of one measure its axis too."""
    places = figure.add_gridspec(len(grid), len(grid[0]))
    settings, values = ("sharey", "sharex") if chart.sideways else ("sharex", "sharey")
    leaders: dict[Measure, Any] = {}
    placed: list[tuple[Panel, layout.Slot]] = []
    for line, slots in enumerate(grid):
        for column, slot in enumerate(slots):
            if slot is None:
                continue
            left = slots[column - 1] if column else None
            below = grid[line + 1][column] if line + 1 < len(grid) else None
            shared = (
                {settings: placed[0][0].axes, values: leaders.get(slot.measure)} if placed else {}
            )
            axes = figure.add_subplot(places[line, column], **shared)
            leaders.setdefault(slot.measure, axes)
            panel = Panel(
                axes,
                chart,
                slot.measure,
                slot.data,
                letters,
                names_side=not left or (not chart.sideways and left.measure != slot.measure),
                names_bottom=not below or (chart.sideways and below.measure != slot.measure),
                leads_settings=not placed,
                leads_values=leaders[slot.measure] is axes,
            )
            axes.tick_params(labelleft=panel.names_side, labelbottom=panel.names_bottom)
            placed.append((panel, replace(slot, right=slot.right * (column + 1 == len(slots)))))
    return placed


def _headroom(chart: Chart, panels: list[Panel]) -> float:
    """The inches that titles, strips and slanted labels take from the page."""
    above: dict[int, float] = {}
    for panel in panels:
        strip = strips.HEIGHT * (panel.has_strip and not chart.sideways)
        inches = len(panel.axes.get_title().splitlines()) * _LINE + strip
        line = panel.axes.get_subplotspec().rowspan.start  # type: ignore[union-attr]
        above[line] = max(above.get(line, 0), inches)
    slanted = [x.get_text() for x in panels[-1].axes.get_xticklabels() if x.get_rotation()]
    return sum(above.values()) + 0.7 * max(map(style.text_width, slanted), default=0)


def _height(chart: Chart, room: float, lines: int, free: float) -> float:
    """Of each line of panels: what suits it, as far as the page allows."""
    if chart.sideways:
        natural, least = points.heights(chart)
    else:
        natural, least = float(np.clip(0.72 * room, 1.15, 2.2 if lines == 1 else 1.45)), 0.75
    return max(min(natural, free / lines), least)


def _title(settings: layout.Labels, inches: float) -> str:
    """Lines break between settings, where that is enough."""
    lines: list[str] = []
    for setting in settings:
        # A law such as "uniform(0.2, 0.9)" is best kept whole.
        too_long = style.text_width(one_line(setting)) > inches
        parts = re.split(r" (?=\w+\()", setting, maxsplit=1) if too_long else [setting]
        fitted = "\n".join(style.fitted(part, inches, lines=3) for part in parts)
        if (
            lines
            and style.text_width(joined := f"{lines[-1]}, {fitted}") <= inches
            and "\n" not in joined
        ):
            lines[-1] = joined
        else:
            lines.append(fitted)
    return "\n".join(lines)


def _name_line(panel: Panel, settings: layout.Labels, height: float) -> None:
    if settings:
        panel.axes.annotate(
            _title(settings, 0.88 * height),
            (1, 0.5),
            (4 + 72 * strips.WIDTH * (panel.has_strip and panel.chart.sideways), 0),
            xycoords="axes fraction",
            textcoords="offset points",
            rotation=270,
            ha="left",
            va="center",
            multialignment="center",
        )
