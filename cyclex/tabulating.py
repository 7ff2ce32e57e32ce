"""A table of one's own choice."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from cyclex.analysis.drawing.files import write_whole
from cyclex.analysis.publishing.escaping import file_stem
from cyclex.analysis.publishing.tables import FORMATS
from cyclex.analysis.summaries.labels import scale
from cyclex.analysis.topics.exhibits import Table
from cyclex.analysis.topics.requested_table import TableRequest
from cyclex.reporting import answered
from cyclex.tasks.spec.figures import Tabulation

_Path = str | PathLike[str]


def table(
    study: _Path | pd.DataFrame,
    rows: str | Sequence[str],
    measures: str | Sequence[str],
    *,
    columns: str | Sequence[str] | None = None,
    reference: str | float | Mapping[str, Any] | None = None,
    where: Mapping[str, Any] | None = None,
    labels: Mapping[str, str] | None = None,
    out: _Path | None = None,
) -> pd.DataFrame:
    """Sum up `measures` for each value of `rows` and `columns`, counted as the report counts.

    `study`, the measures, `where` and `labels` are as in `plot`. `reference` is a value of `rows`
    or `columns`, such as `"adaptive"`, or names its column too, as in `{"ica": "fastica"}`. Each
    other cell then gets its difference from the reference on the same graphs, with a 95% interval,
    a p-value, and that p-value after Holm's adjustment over the whole table.

    The frame has a line for each cell and measure, unrounded. With `out`, the table is also written
    to that Markdown, CSV or LaTeX file.
    """
    keys = {"rows": rows, "measures": measures, "columns": columns, "reference": reference}
    made = tabulated(study, keys | {"where": where, "labels": labels}, out)
    lines = made.data.copy()
    for key, cells in lines.select_dtypes("category").items():
        numbers = pd.to_numeric(cells.astype(str), errors="coerce")
        is_number = scale(key, cells) and numbers.notna().all()
        lines[key] = numbers if is_number else cells.astype(str)
    return lines


def tabulated(study: _Path | pd.DataFrame, keys: Mapping[str, Any], out: _Path | None) -> Table:
    asked = Tabulation.checked(keys)
    path = None if out is None else Path(out).expanduser()
    suffix = path.suffix.lower().removeprefix(".") if path else ""
    if path and suffix not in FORMATS:
        raise ValueError(f"cannot write to {path}: end the name in .md, .csv or .tex")
    if path and path.is_dir():
        raise ValueError(f"cannot write to {path}: it is a folder")
    made, notice = answered(study, asked, TableRequest(**asked.table()))
    made = replace(made, caption=made.caption + notice)
    if path:
        text = FORMATS[suffix](made, file_stem(path.stem) or "table")
        write_whole(path, text.encode("utf-8", "replace"))
    return made
