"""Which panel of a chart goes where, and which titles it carries."""

import math
from dataclasses import dataclass, replace
from itertools import combinations

import pandas as pd
from cyclex.analysis.drawing import style
from cyclex.analysis.summaries.labels import ABSENT
from cyclex.analysis.topics.exhibits import Chart, Measure
from cyclex.analysis.topics.pages import MOST_ACROSS

_MOST_DOWN = 6

Labels = tuple[str, ...]


@dataclass(frozen=True)
class Slot:
    measure: Measure
    data: pd.DataFrame
    top: Labels = ()  # the settings named above it
    right: Labels = ()  # and those named in the margin


Grid = list[list[Slot | None]]


def arranged(chart: Chart, width: float) -> Grid:
    """A table of panels, with titles in its margins; or else panels that wrap, each with its own.

    Every measure gets whole lines or whole columns, so that neighbours can share their axis.
    """
    wide = width >= style.FULL_WIDTH
    if len(chart.measures) > 1 and wide and (chart.sideways or not chart.facets):
        blocks = [_table(chart, measure, across=[]) for measure in chart.measures]
        return [[slot for line in lines for slot in line] for lines in zip(*blocks, strict=True)]
    most = _most_across(chart, wide)
    across = _across(chart, most, wide)
    grid: Grid = []
    for measure in chart.measures:
        if across is None:
            grid += _wrapped(chart, measure, most)
        else:
            lines = _table(chart, measure, across)
            grid += [[x and replace(x, top=()) for x in line] for line in lines] if grid else lines
    return grid


def _most_across(chart: Chart, wide: bool) -> int:
    if wide:
        return 3 if chart.sideways and chart.kind == "points" else MOST_ACROSS
    panels = len(_settings(chart, chart.facets)) * len(chart.measures)
    if panels <= (2 if chart.sideways or chart.strips else 3):
        return 1
    return 3 if panels > 8 and not chart.sideways else 2


def _across(chart: Chart, most: int, wide: bool) -> list[str] | None:
    """The facets that go side by side, or None if the panels must wrap."""

    def count(facets: list[str]) -> int:
        return len(_settings(chart, facets))

    if chart.across is not None:
        is_table = len(chart.facets) == 2 and wide  # the figure widens to hold it
        return chart.across if is_table or count(chart.across) <= most else None
    panels = count(chart.facets)
    if panels <= most and (len(chart.measures) > 1 or chart.kind == "stack" or panels < 4):
        return chart.facets
    fitting = []
    for size in range(1, len(chart.facets)):
        for across in map(list, combinations(chart.facets[::-1], size)):
            columns, lines = count(across), count([x for x in chart.facets if x not in across])
            if columns <= most and lines <= _MOST_DOWN and 3 * panels >= 2 * columns * lines:
                fitting.append(across)
    # Three columns leave room for their titles; a fourth is better than many more lines.
    return min(fitting, key=lambda across: abs(count(across) - 3.4), default=None)


def _table(chart: Chart, measure: Measure, across: list[str]) -> Grid:
    down = [facet for facet in chart.facets if facet not in across]
    columns = _settings(chart, across)
    return [
        [
            Slot(
                measure,
                _part(chart, measure, line | column),
                _titles(chart, column) if place == 0 else (),
                _titles(chart, line) if column is columns[-1] else (),
            )
            for column in columns
        ]
        for place, line in enumerate(_settings(chart, down))
    ]


def _wrapped(chart: Chart, measure: Measure, most: int) -> Grid:
    slots: list[Slot | None] = [
        Slot(measure, _part(chart, measure, setting), _titles(chart, setting))
        for setting in _settings(chart, chart.facets)
    ]
    lines = math.ceil(len(slots) / most)
    columns = (
        2
        if len(slots) == 4 and most > 1 and chart.across is None
        else math.ceil(len(slots) / lines)
    )
    slots += [None] * (-len(slots) % columns)
    return [slots[start : start + columns] for start in range(0, len(slots), columns)]


def _settings(chart: Chart, facets: list[str]) -> list[dict[str, str]]:
    if not facets:
        return [{}]
    return chart.data[facets].drop_duplicates().sort_values(facets).to_dict("records")


def _part(chart: Chart, measure: Measure, setting: dict[str, str]) -> pd.DataFrame:
    chosen = chart.data.measure == measure.label
    for facet, label in setting.items():
        chosen &= chart.data[facet] == label
    return chart.data[chosen]


def _titles(chart: Chart, setting: dict[str, str]) -> Labels:
    named = [chart.words.described({facet: label}) for facet, label in setting.items()]
    return tuple(filter(None, named)) or tuple(f"{chart.words.noun(x)} {ABSENT}" for x in setting)
