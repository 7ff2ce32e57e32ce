"""Means over two numeric axes at once."""

from collections.abc import Iterator

from cyclex.analysis.summaries.labels import ABSENT
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.topics.exhibits import Chart
from cyclex.analysis.topics.measures import Quantity
from cyclex.analysis.topics.views import arrange

_MOST_PANELS = 8  # beyond these, cells are too small for their numbers


def plane(sweep: Sweep) -> list[str]:
    """The sweep's two richest numeric axes, as far as it has them."""
    return sorted(sweep.numeric_axes, key=lambda axis: -len(sweep.levels[axis]))[:2]


def heat_maps(sweep: Sweep, name: str, *quantities: Quantity) -> Iterator[Chart]:
    if len(axes := plane(sweep)) < 2 or len(sweep.values(axes[1])) < 3:  # two rows are two curves
        return
    sweep = sweep.where(sweep.runs[axes].ne(ABSENT).all(axis=1))
    if len(sweep.runs):
        view = arrange(sweep, axes[0], series=axes[1], most=_MOST_PANELS // len(quantities))
        x, y = map(sweep.words.noun, axes)
        yield view.chart(
            name,
            f"{quantities[0].measure.label} against {x} and {y}",
            "Each cell sums up its runs." + "".join(quantities[0].remarks),
            {each.measure: each.estimate(view.groups) for each in quantities},
            kind="heat map",
            together=True,
        )
