"""Tables from data frames and arrays."""

from typing import Any

import numpy as np
import pandas as pd

from cyclex.readers.numbers import finite, is_text, parse_columns
from cyclex.readers.tables.table import Table, named_table
from cyclex.readers.text import Notify


def from_frame(source: Any, label: str, notify: Notify, transpose: bool) -> Table:
    try:
        frame = pd.DataFrame(source.to_pandas() if hasattr(source, "to_pandas") else source)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{label} must be a path, a data frame or an array: {error}") from None
    if transpose and not frame.empty:
        frame = _transposed(frame)
    if frame.empty:
        raise ValueError(f"{label} holds no samples")
    if index_names := [str(name) for name in frame.index.names if name is not None]:
        notify(f"{label}: left out the index, {', '.join(index_names)}")
    series = [column for _, column in frame.items()]
    spelt = {
        position: column.astype(str).where(column.notna(), "").str.strip().tolist()
        for position, column in enumerate(series)
        if column.dtype.kind not in "biuf"
    }
    parsed = dict(zip(spelt, parse_columns(list(spelt.values())), strict=True))
    for position in set(range(len(series))) - set(spelt):
        parsed[position] = finite(series[position].to_numpy(float, na_value=np.nan))
    is_own = isinstance(source, pd.DataFrame) and not transpose
    unnamed = not is_own and isinstance(frame.columns, pd.RangeIndex)
    unit = "column" if transpose else "row"
    names = None if unnamed else [str(name) for name in frame.columns]
    return named_table(label, names, [parsed[k] for k in range(len(series))], unit, frame.index)


def _transposed(frame: Any) -> Any:
    """The variables' names are in the first column if that is text, or else in the index."""
    first = frame.iloc[:, 0]
    if first.dtype.kind not in "biuf" and all(is_text(str(cell)) for cell in first):
        frame = frame.iloc[:, 1:].set_axis(list(first))
    return frame.T.rename_axis(index=[None] * frame.columns.nlevels)
