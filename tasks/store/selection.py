"""Runs chosen by their columns, as `--redo` chooses them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from cyclex.study.choices import unknown
from cyclex.tasks.spec.axes import DEFAULTS
from cyclex.tasks.store.columns import SCHEMA
from numpy.typing import NDArray

# A run is chosen if, in each of these columns, it has one of the values.
Selection = dict[str, list[str]]


def selection_of(conditions: Mapping[str, Any]) -> Selection:
    """From a value, or a list of values, for each column."""
    columns = [field.name for field in SCHEMA if not pa.types.is_nested(field.type)]
    selection = {}
    for column, given in conditions.items():
        if column not in columns:
            raise ValueError(f"--redo: {unknown('column', column, columns)}")
        values = given if isinstance(given, list | tuple | set | range) else [given]
        selection[column] = sorted(set(map(str, values)))
    return selection


def is_chosen(runs: pa.Table, selection: Selection) -> NDArray[np.bool_]:
    chosen = np.ones(len(runs), bool)
    for column, wanted in selection.items():
        values = runs[column].unique()
        default = DEFAULTS.get(column)  # what a null means in the runs of an earlier release
        matching = [
            any(_matches(default if value is None else value, text) for text in wanted)
            for value in values.to_pylist()
        ]
        chosen &= pc.is_in(runs[column], values.filter(pa.array(matching, pa.bool_()))).to_numpy()
    return chosen


def describe(selection: Selection) -> str:
    return " and ".join(f"{key} = {' or '.join(values)}" for key, values in selection.items())


def _matches(value: object, text: str) -> bool:
    """A name without its parameters stands for all of them."""
    if isinstance(value, bool):
        return text.lower() == str(value).lower()
    if text in (str(value), str(value).partition("(")[0]):
        return True
    try:
        return not isinstance(value, int) and float(str(value)) == float(text)
    except ValueError:
        return False
