"""A table's columns by name, whatever it was read from."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cyclex.readers.numbers import Unreadable, parse_columns
from cyclex.study.numerics.arrays import Floats

Column = Floats | Unreadable

INDEX_NAME = re.compile(
    r"unnamed: ?0|\.\.\.1|#|row|sample|obs|observation"
    r"|(row|sample|obs|observation|case|subject)?[ _.]?(id|index|idx|nr\.?|no\.)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Table:
    """Every column of a source. Which ones must be numbers is for the caller to say."""

    label: str
    columns: dict[str, Column]  # NaN where a value is missing
    unit: str  # "line", "row" or "column"
    places: Sequence[Any]  # of each sample, as its owner would look it up
    named: bool  # False if the names are our x0, x1, …
    index: str | None  # the first column, if it only labels the rows
    width: int  # more than `columns` has, if names repeat

    def place(self, position: int) -> str:
        return f"{self.unit} {self.places[position]}"

    def take(self, positions: Sequence[int], label: str) -> "Table":
        """Some of the samples, which keep their places."""
        at = np.asarray(positions)
        columns = {name: _taken(column, at) for name, column in self.columns.items()}
        return replace(self, label=label, columns=columns, places=[self.places[k] for k in at])


def _taken(column: Column, positions: NDArray[np.intp]) -> Column:
    if not isinstance(column, Unreadable):
        return column[positions]
    return parse_columns([[column.cells[k] for k in positions]])[0] if column.cells else column


def named_table(
    label: str, header: list[str] | None, columns: list[Column], unit: str, places: Sequence[Any]
) -> Table:
    given = header or [f"x{number}" for number in range(len(columns))]
    given = [unicodedata.normalize("NFC", " ".join(name.split())) for name in given]
    names = [name or f"column {number}" for number, name in enumerate(given, 1)]
    named = dict(zip(names, columns, strict=True))
    for name, spelt, column in zip(names, given, columns, strict=True):
        if not spelt:  # its cells may still be the conditions
            cells = column.cells if isinstance(column, Unreadable) else ()
            named[name] = Unreadable("has no name", cells=cells)
    for name, count in Counter(names).items():
        if count > 1:
            named[name] = Unreadable(f"is the name of {count} columns")
    index = names[0] if not given[0] or _labels_rows(given[0], columns[0]) else None
    return Table(label, named, unit, places, header is not None, index, len(columns))


def _labels_rows(name: str, column: Column) -> bool:
    if isinstance(column, Unreadable):
        return bool(INDEX_NAME.fullmatch(name))
    if INDEX_NAME.fullmatch(name):
        return bool((column % 1 == 0).all()) and len(np.unique(column)) == len(column)
    return len(column) > 2 and bool((np.diff(column) == 1).all())
