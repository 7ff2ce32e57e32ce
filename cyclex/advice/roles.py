"""Columns of numbers that are no variables: indexes and clocks."""

import re
from collections.abc import Iterator

import numpy as np

from cyclex.readers.numbers import Unreadable
from cyclex.readers.tables import Table
from cyclex.readers.tables.table import INDEX_NAME
from cyclex.study.numerics.arrays import Floats

_SAVED_INDEX = re.compile(r"unnamed: ?\d+(\.\d+)*|\.\.\.\d+|level_0|index", re.IGNORECASE)
_CLOCK = re.compile(
    r"((elapsed|acquisition|hdr)[-_. ]?)?(t|time|timestamp|time[-_. ]?(point|step)|elapsed|clock"
    r"|frame|step|second|sec|minute|hour|day|week|month|year|date|zeit|tiempo|temps)s?"
    r"([-_. ]?[(\[].*[)\]]|[-_. /](m?s|sec|min|h|hrs?|d|days?))?",
    re.IGNORECASE,
)


def bookkeeping(table: Table) -> Iterator[tuple[str, str]]:
    """Each column that only says which row it is, and what it does, for a note."""
    if table.index:
        yield table.index, "only labels the rows"
    numbers = {
        name: column
        for name, column in table.columns.items()
        if name != table.index and not isinstance(column, Unreadable) and len(column) > 2
    }
    whole = [name for name, column in numbers.items() if (column % 1 == 0).all()]
    for name in whole:
        gaps = np.diff(np.sort(numbers[name]))
        # Ranks also take each number once, but then the other variables are whole as well.
        counts = (gaps == 1).all() and 2 * len(whole) < len(numbers)
        if _SAVED_INDEX.fullmatch(name) or counts or (INDEX_NAME.fullmatch(name) and gaps.all()):
            del numbers[name]
            yield name, "only labels the rows"
    for name, column in numbers.items():
        if _CLOCK.fullmatch(name) and ticks(column):
            yield name, "is a clock"


def ticks(column: Floats) -> bool:
    """Whether it only rises, perhaps with ties, or rises and starts again from the same value."""
    column = column[~np.isnan(column)]
    rises, falls = column[1:] > column[:-1], column[1:] < column[:-1]
    starts = column[1:][falls]
    return bool(rises.sum() >= max(2, 2 * len(starts)) and (starts == column[:1]).all())
