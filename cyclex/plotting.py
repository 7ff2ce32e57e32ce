"""A figure of one's own choice."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from cyclex.analysis.drawing.style import HouseFigure
from cyclex.analysis.publishing import plots
from cyclex.analysis.topics.requested import Request
from cyclex.reporting import answered
from cyclex.tasks.spec.figures import Figure

_Path = str | PathLike[str]


def plot(
    study: _Path | pd.DataFrame,
    x: str,
    y: str | Sequence[str],
    *,
    hue: str | None = None,
    row: str | None = None,
    col: str | None = None,
    where: Mapping[str, Any] | None = None,
    labels: Mapping[str, str] | None = None,
    bands: bool | None = None,
    out: _Path | None = None,
) -> HouseFigure:
    """Draw `y` against `x`, counted as the report counts, and return the Matplotlib figure.

    `study` is a study's folder, its mirror's URI, or runs as `load` gives them, with any columns
    that you added. `x`, `hue`, `row` and `col` are columns, and mean what they mean in seaborn;
    `x="step"` draws a curve over a study's recorded steps. `y` is a numeric column, a derived
    measure such as `right_graph` or `ratio_to_fvs`, or a list of these. `where` gives the value, or
    the list of values, that a column must have. `labels` gives your words for columns and values.
    `bands` draws errors as bands and not as bars, which is the default for curves.

    The figure's `caption` says how the runs were counted. With `out`, the figure is also written to
    that PDF, SVG or PNG file, with its points and its caption in files beside it.
    """
    keys = {"x": x, "y": y, "hue": hue, "row": row, "col": col}
    asked = Figure.checked(keys | {"where": where, "labels": labels, "bands": bands})
    path = None if out is None else Path(out).expanduser()
    if path:
        plots.format_of(path)
    chart, notice = answered(study, asked, Request(**asked.table()))
    chart = replace(chart, stamp=notice)
    figure = plots.draw(chart)
    for old, new in plots.save(figure, chart, path).items() if path else ():
        warnings.warn(f"{old} was in the way; it is now {new}", stacklevel=2)
    return figure
