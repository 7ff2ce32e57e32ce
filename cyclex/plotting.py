"""A figure of one's own choice."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure as Drawing
from pydantic import ValidationError

from cyclex.analysis.publishing import plots
from cyclex.analysis.topics import requested
from cyclex.reporting import read_study, vocabulary
from cyclex.tasks.spec.figures import Figure
from cyclex.tasks.store.mirror.download import local_folder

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
    out: _Path | None = None,
) -> Drawing:
    """Draw `y` against `x`, counted as the report counts, and return the Matplotlib figure.

    `study` is a study's folder, its mirror's URI, or runs as `load` gives them. `x`, `hue`, `row`
    and `col` are columns, and mean what they mean in seaborn. `y` is a numeric column, a derived
    measure such as `right_graph` or `ratio_to_fvs`, or a list of these. `where` gives the value, or
    the list of values, that a column must have. With `out`, the figure is also written to that PDF,
    SVG or PNG file, and its points to a CSV file beside it.
    """
    keys = {"x": x, "y": y, "hue": hue, "row": row, "col": col}
    request = requested.Request(**_checked(keys | {"where": where or {}}).table())
    path = None if out is None else Path(out).expanduser()
    if path:
        plots.format_of(path)
    if isinstance(study, pd.DataFrame):
        runs, notice = study, ""
    else:
        with local_folder(study) as folder:
            runs, about = read_study(folder)
        notice = about.notice(len(runs))
    chart = requested.chart(runs, vocabulary(runs), request, notice)
    figure = plots.draw(chart)
    if path and (kept := plots.save(figure, chart, path)):
        warnings.warn(f"{path.with_suffix('.csv')} was in the way; it is now {kept}", stacklevel=2)
    return figure


def _checked(keys: dict[str, Any]) -> Figure:
    try:
        return Figure.model_validate(keys)
    except ValidationError as invalid:
        problem = invalid.errors()[0]
        must = f"{problem['msg'].replace('Input should', 'it must')}, not {problem['input']!r}"
        cause = problem.get("ctx", {}).get("error", must)
        raise ValueError(": ".join(map(str, [*problem["loc"][:1], cause]))) from None
