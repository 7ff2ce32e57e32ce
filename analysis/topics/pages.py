"""A chart with too many panels for a page, as several."""

from collections.abc import Iterator
from dataclasses import replace

from cyclex.analysis.topics.exhibits import Chart

MOST_PANELS = 12
MOST_ACROSS = 4
_MOST_MARKS = 84  # down a page of dots


def pages(chart: Chart, together: bool = False) -> Iterator[Chart]:
    """Each measure gets a page of its own, unless they must be read `together`."""
    data, measures = chart.data, len(chart.measures)
    panel = data.groupby(chart.facets, observed=True).ngroup() if chart.facets else data.runs * 0
    panels, most = panel.max() + 1, _most_facets(chart)
    if panels <= most:
        yield chart
    elif measures > 1 and not together:
        for measure in chart.measures:
            name, title = f"{chart.name}-{measure.label}", f"{chart.title}: {measure.label.lower()}"
            if measure.label.lower() == chart.name.replace("-", " "):
                name, title = chart.name, chart.title
            part = data[data.measure == measure.label]
            yield from pages(replace(chart, name=name, title=title, data=part, measures=[measure]))
    else:
        for page, part in data.groupby(panel // most + 1):
            title = f"{chart.title}, part {page}"
            yield replace(chart, name=f"{chart.name}-{page}", title=title, data=part)


def _most_facets(chart: Chart) -> int:
    measures = len(chart.measures)
    if not chart.sideways:
        whole_page = measures == 1 or chart.kind == "heat map"
        return MOST_PANELS // measures if whole_page else MOST_ACROSS
    marks = chart.data[chart.x].nunique() * max(chart.marks_abreast + 1, 3) + 3
    lines = min(max(_MOST_MARKS // marks, 1), 4)
    return min(lines * (MOST_ACROSS if chart.kind == "stack" else 3 // measures or 1), MOST_PANELS)
