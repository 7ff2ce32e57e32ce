"""One panel of a chart, as its painter sees it. A painter returns its entries for the legend."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
from cyclex.analysis.drawing import ticks
from cyclex.analysis.drawing.looks import Look, look_of
from cyclex.analysis.summaries.wording import wrapped
from cyclex.analysis.topics.exhibits import Chart, Measure
from matplotlib.axes import Axes

_FLAT = 10  # how much lower than the highest panel one may be, on a linear scale


@dataclass(frozen=True)
class Panel:
    axes: Axes
    chart: Chart
    measure: Measure
    data: pd.DataFrame
    letters: int  # that fit across it
    names_side: bool  # whether it names its vertical axis, or leaves that to a neighbour
    names_bottom: bool
    # The first panel to have a shared axis sets it up for all, which is slow.
    leads_settings: bool
    leads_values: bool
    marker_scale: float = 1.0

    @property
    def has_strip(self) -> bool:
        return self.chart.strips and self.measure.can_flatter

    def series(self) -> Iterator[tuple[str, Look, pd.DataFrame]]:
        for name, role in self.chart.roles.items():
            look, points = look_of(role), self.data[self.data[self.chart.series] == name]
            if points.value.notna().any() or (look.band and points.low.notna().any()):
                yield name, look, points

    def is_reference(self, series: str) -> bool:
        return self.chart.roles[series].kind == "reference"

    def name(self, bottom: str, side: str) -> None:
        if self.names_bottom:
            self.axes.set_xlabel(wrapped(bottom, self.letters + 4, lines=3))
        if self.names_side:
            self.axes.set_ylabel(wrapped(side, 22 if self.letters < 45 else 36, lines=3))

    def fit(self, axis: Any) -> None:
        """Scale the value axis for all panels: by logarithms, if else it would flatten one."""
        measure, facets = self.measure, self.chart.facets
        data = self.chart.data[self.chart.data.measure == measure.label]
        ticks.mark_origin(axis, measure, data)
        if not self.leads_values:
            return
        if facets and measure.scale == "auto":
            peaks = data.groupby(facets, observed=True).value.max()
            if data.value.min() >= 0 and peaks.max() > _FLAT * peaks[peaks > 0].min():
                measure = replace(measure, scale="log")
        ticks.fit_values(axis, measure, data, self.letters)


Painter = Callable[[Panel], dict[str, Any]]
