"""A table's columns by name, whatever it was read from."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cyclex.readers.numbers import Unreadable
from cyclex.study.numerics.arrays import Floats

Column = Floats | Unreadable


@dataclass(frozen=True)
class Table:
    """Every column of a source. Which ones must be numbers is for the caller to say."""

    label: str
    columns: dict[str, Column]  # NaN where a value is missing
    unit: str  # "line", "row" or "column"
    places: Sequence[Any]  # of each sample, as its owner would look it up
    named: bool  # False if the names are our x0, x1, …
    index: str | None  # the first column, if it only labels the rows, as a nameless one does
    width: int  # more than `columns` has, if names repeat

    def place(self, position: int) -> str:
        return f"{self.unit} {self.places[position]}"

    def take(self, positions: Sequence[int], label: str) -> "Table":
        """Some of the samples, which keep their places."""
        at = np.asarray(positions)
        columns = {name: column[at] for name, column in self.columns.items()}
        return replace(self, label=label, columns=columns, places=[self.places[k] for k in at])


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
    index = None if given[0] else names[0]
    return Table(label, named, unit, places, header is not None, index, len(columns))
