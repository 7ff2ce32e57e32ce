"""Means over two numeric axes at once."""

from collections.abc import Iterator

from cyclex.analysis.summaries.labels import ABSENT
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.topics.exhibits import (
    RIGHT,
    Chart,
    Measure,
)
from cyclex.analysis.topics.views import arrange


def heat_maps(sweep: Sweep, name: str, columns: dict[Measure, str], note: str) -> Iterator[Chart]:
    """The means of some columns over the sweep's two richest numeric axes."""
    x, y, *_ = sorted(sweep.numeric_axes, key=lambda axis: -len(sweep.levels[axis]))
    sweep = sweep.where((sweep.runs[x] != ABSENT) & (sweep.runs[y] != ABSENT))
    if len(sweep.runs):
        view = arrange(sweep, x, series=y)
        estimates = {measure: view.groups.mean(sweep.runs[x]) for measure, x in columns.items()}
        yield from view.charts(
            name,
            f"{next(iter(columns)).label} against {sweep.words.noun(x)} and {sweep.words.noun(y)}",
            f"Mean over runs.{note}",
            estimates,
            kind="heat map",
            shows_right=RIGHT in columns,
            together=True,
        )
