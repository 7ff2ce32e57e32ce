"""Which charts earn a place in the report, and a chart too large for a page as several."""

from collections.abc import Hashable, Iterator
from dataclasses import replace

from cyclex.analysis.topics.exhibits import Chart, Measure

MOST_PANELS = 12
MOST_ACROSS = 4
_MOST_MARKS = 84  # down a page of dots
_FEWEST_IN_HISTOGRAM = 20  # runs


def news(chart: Chart, drawn: set[Hashable]) -> Chart | None:
    """The chart with only the measures that compare something, and that are not yet `drawn`."""
    kept = [x for x in chart.measures if not chart.marks(x) <= drawn and _compares(chart, x)]
    if not kept:
        return None
    if chart.together:
        kept = chart.measures
    drawn.update(mark for measure in kept for mark in chart.marks(measure))
    data = chart.data[chart.data.measure.isin([x.label for x in kept])]
    lead = chart.measures[0].label
    title = (
        chart.title.replace(lead, kept[0].label, 1) if chart.title.startswith(lead) else chart.title
    )
    return replace(chart, title=title, data=data, measures=kept)


def _compares(chart: Chart, measure: Measure) -> bool:
    points = chart.data[chart.data.measure == measure.label]
    if chart.kind == "histogram":
        return bool(points.runs.max() >= _FEWEST_IN_HISTOGRAM)
    if chart.kind == "stack":
        return bool(points.groupby(chart.series).value.nunique().max() > 1)
    references = [label for label, role in chart.roles.items() if role.kind == "reference"]
    return points.value[~points[chart.series].isin(references)].nunique() > 1


def pages(chart: Chart) -> Iterator[Chart]:
    """Each measure gets a page of its own, unless they must be read together."""
    data, measures = chart.data, len(chart.measures)
    panel = data.groupby(chart.facets, observed=True).ngroup() if chart.facets else data.runs * 0
    panels, most = panel.max() + 1, _most_facets(chart)
    words = 2 * _MOST_MARKS // max(chart.marks_abreast + 1, 4)  # down the side of one page
    if chart.sideways and data[chart.x].nunique() > words:
        part = data.groupby(chart.x, observed=True).ngroup() // words
    elif panels <= most:
        yield chart
        return
    elif measures > 1 and not chart.together:
        for measure in chart.measures:
            name, title = f"{chart.name}-{measure.label}", f"{chart.title}: {measure.label.lower()}"
            if chart.title.startswith(chart.measures[0].label):
                title = chart.title.replace(chart.measures[0].label, measure.label, 1)
            if measure.label.lower() == chart.name.replace("-", " "):
                name = chart.name
            own = data[data.measure == measure.label]
            yield from pages(replace(chart, name=name, title=title, data=own, measures=[measure]))
        return
    else:
        part = panel // most
    for page, own in data.groupby(part + 1):
        title = f"{chart.title}, part {page}"
        yield from pages(replace(chart, name=f"{chart.name}-{page}", title=title, data=own))


def _most_facets(chart: Chart) -> int:
    measures = len(chart.measures)
    if not chart.sideways:
        whole_page = measures == 1 or chart.kind == "heat map"
        return MOST_PANELS // measures if whole_page else MOST_ACROSS
    marks = chart.data[chart.x].nunique() * max(chart.marks_abreast + 1, 3) + 3
    lines = min(max(_MOST_MARKS // marks, 1), 4)
    return min(lines * (MOST_ACROSS if chart.kind == "stack" else 3 // measures or 1), MOST_PANELS)
