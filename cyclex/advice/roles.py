"""Columns of numbers that are no variables: indexes and clocks."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cyclex.readers.numbers import Unreadable, is_number
from cyclex.readers.tables import Table
from cyclex.study.numerics.arrays import Floats

_INDEX_NAME = re.compile(
    r"unnamed: ?0|\.\.\.1|#|row|sample|obs|observation"
    r"|(row|sample|obs|observation|case|subject)?[ _.]?(id|index|idx|nr\.?|no\.)",
    re.IGNORECASE,
)
# In a transposed table, this heads the variables' names, and so stands beside those of the samples.
_CORNER = re.compile(r"(gene|protein|variable|feature|probe|name|symbol)s?[ _.]?(id|name)?", re.I)
_SAVED_INDEX = re.compile(r"unnamed: ?\d+(\.\d+)*|\.\.\.\d+|level_0|index", re.IGNORECASE)
# These also name variables, so they count only with a number of its own in each row.
_IDENTIFIER = re.compile(r"X(\.\d+)?|(?i:.*[-_. ](id|idx|#)|event|cell)")
CLOCK = re.compile(
    r"((elapsed|acquisition|hdr)[-_. ]?)?(t|time|timestamp|time[-_. ]?(point|step)|elapsed|clock"
    r"|frame|step|second|sec|minute|hour|day|week|month|year|date|zeit|tiempo|temps)s?"
    r"([-_. ]?[(\[].*[)\]]|[-_. /](m?s|sec|min|h|hrs?|d|days?))?",
    re.IGNORECASE,
)
_SHORTEST_SERIES = 10


def with_index(table: Table) -> Table:
    """With the first column marked if it only labels the rows."""
    name, column = next(iter(table.columns.items()))
    is_transposed = table.unit == "column"
    if is_transposed and _CORNER.fullmatch(name):
        is_index = True
    elif isinstance(column, Unreadable):
        names_samples = is_transposed and not any(map(is_number, column.cells))
        is_index = names_samples or bool(_INDEX_NAME.fullmatch(name))
    elif _INDEX_NAME.fullmatch(name):
        is_index = (column % 1 == 0).all() and len(np.unique(column)) == len(column)
    else:
        is_index = len(column) > 2 and bool((np.diff(column) == 1).all())
    return replace(table, index=name) if is_index else table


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
        is_own = (gaps == 1).all() or (_IDENTIFIER.fullmatch(name) and gaps.all())
        counts = is_own and 2 * len(whole) < len(numbers)
        if _SAVED_INDEX.fullmatch(name) or counts or (_INDEX_NAME.fullmatch(name) and gaps.all()):
            del numbers[name]
            yield name, "only labels the rows"
    for name, column in numbers.items():
        if CLOCK.fullmatch(name) and (ticks(column) or ticks(-column) or _is_grid(column)):
            yield name, "is a clock"


def ticks(column: Floats) -> bool:
    """Whether it only rises, perhaps with ties, or rises and starts again: seldom, or as before."""
    column = column[~np.isnan(column)]
    rises, falls = column[1:] > column[:-1], column[1:] < column[:-1]
    starts = column[1:][falls]
    least = 2 if (starts == column[:1]).all() else _SHORTEST_SERIES
    return bool(rises.sum() >= max(2, least * len(starts)))


def _is_grid(column: Floats) -> bool:
    """Evenly spaced times, each once, in rows that were shuffled or sorted."""
    steps = np.diff(np.sort(column))
    return bool(steps[0] > 0) and np.allclose(steps, steps[0], rtol=1e-3, atol=0)
