"""Tables that do not have a sample in each row: long ones, and covariance matrices."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from cyclex.advice.conditions import CONTROL, HEADING, condition_flags
from cyclex.advice.names import Names, finder, listed, resolve
from cyclex.advice.roles import CLOCK, bookkeeping
from cyclex.readers.numbers import Unreadable, is_number
from cyclex.readers.tables import Table
from cyclex.study.numerics.arrays import Floats, Indices

_NAMES_VARIABLES = re.compile(
    r"(variable|var|gene|protein|feature|marker|analyte|metabolite|assay|detector|probe|key"
    r"|target|channel|measure|parameter|species)s?[-_. ]?(name|id|symbol)?|name",
    re.IGNORECASE,
)
_NAMES_VALUES = re.compile(
    r"(.*[-_. ])?(value|c[tqp]|cт|expression|count|intensity|abundance|level|measurement)s?",
    re.IGNORECASE,
)
_NAMES_SAMPLES = re.compile(
    r"(sample|subject|patient|donor|mouse|animal|cell|well|plate|batch|run|rep|replicate|visit)s?"
    r"[-_. ]?(name|id|no|nr)?",
    re.IGNORECASE,
)
_STATISTIC = re.compile(
    r"(^|[-_. ])(sd|se|sem|std|stdev|stderr|err|error|cv|p[-_. ]?val(ue)?|padj|quality)$", re.I
)
_FEWEST_SAMPLES = 5
_NEARLY_ALL = 0.7
_MOST_LABELS = 12  # more columns of whole numbers are counts
_MOST_VALUES = 5  # of one variable in one sample, such as a peak's area and height


def refuse_covariances(table: Table) -> None:
    numbers = np.array([c for c in table.columns.values() if not isinstance(c, Unreadable)])
    size = len(table.places)
    if 1 < size <= len(numbers) and (_is_triangle(numbers) or _is_covariance(numbers, size)):
        raise ValueError(
            f"{table.label} is a covariance or correlation matrix. The directions show only in "
            "the samples themselves: give a table with a row for each sample"
        )


def _is_triangle(columns: Floats) -> bool:
    """Each row has one value more than the last, or each one less."""
    counts = np.isfinite(columns).sum(axis=0)
    return set(np.diff(counts)) in ({1}, {-1})


def _is_covariance(columns: Floats, size: int) -> bool:
    """A square that is symmetric, with no entry beyond what its diagonal allows."""
    square = np.where(np.isnan(columns[-size:]), columns[-size:].T, columns[-size:])
    if len(columns) > size + 1 or not (np.diag(square) > 0).all():
        return False
    spread = np.sqrt(np.diag(square))
    is_bounded = (np.abs(square) / spread <= 1.01 * spread[:, None]).all()
    return bool(is_bounded) and np.allclose(square, square.T, rtol=1e-6, atol=0)


def check_long_form(
    table: Table, columns: Names | None, exclude: Names, condition: str | None
) -> Iterator[str]:
    """Refuse a table with a row for each sample and variable, or warn if its key was set aside.

    Repeated measures have the same shape. Where they are as likely, a choice of columns settles it.
    """
    if not (found := _long_form(table)):
        return
    key, value, is_sure = found
    is_text = isinstance(column := table.columns[key], Unreadable)
    cells = column.cells if isinstance(column, Unreadable) else (f"{k:.15g}" for k in column)
    text = (
        f"{table.label} looks like a long table, with a row for each sample and variable: {key!r} "
        f"holds {listed(list(dict.fromkeys(cells))[:5])}. Pivot it so that each of these has a "
        f"column, as pandas does with pivot_table(index=SAMPLE, columns={key!r}, values={value!r})"
    )
    named = partial(resolve, names=list(table.columns), kind=f"a column of {table.label}")
    is_used = columns is None or (is_text and key in named(columns))
    if is_used and key not in (*named(exclude), condition):
        otherwise = ". If each row does hold all the variables, list them in --columns"
        raise ValueError(text if is_sure else text + otherwise)
    if is_sure:
        yield f"{text}."


def _long_form(table: Table) -> tuple[str, str, bool] | None:
    """The columns of the variables' names and values, and whether no other reading is likely."""
    numbers = {n: c for n, c in table.columns.items() if not isinstance(c, Unreadable)}
    whole = [name for name, column in numbers.items() if (column % 1 == 0).all()]
    keys = [name for name in table.columns if _could_name_variables(table, name)]
    keys += whole if len(whole) <= _MOST_LABELS else []
    if not (keys := [k for k in keys if not (CLOCK.fullmatch(k) or _NAMES_SAMPLES.fullmatch(k))]):
        return None
    cells = {n: c.cells if isinstance(c, Unreadable) else c for n, c in table.columns.items()}
    codes = {name: pd.factorize(np.asarray(c))[0] + 1 for name, c in cells.items() if len(c)}
    labels = {name: code for name, code in codes.items() if 1 < code.max() <= len(code) / 2}
    kept, found = numbers.keys() - dict(bookkeeping(table)), []
    for key in [key for key in keys if key in labels][:_MOST_LABELS]:
        own, is_headed = labels[key], bool(_NAMES_VARIABLES.fullmatch(key))
        crossed = [name for name, other in labels.items() if _is_crossed(own, other)]
        # What a variable or a sample has just one of, such as a mass or an age, is no value.
        fixed = {n for n in labels for by in (key, *crossed) if _follows(labels[n], labels[by])}
        free = [name for name in numbers if name in kept and name not in fixed]
        free = [name for name in free if not _STATISTIC.search(name)] or free
        values = list(filter(_NAMES_VALUES.fullmatch, free))
        if key in numbers:
            is_sure = len(free) == 1 and bool(is_headed or crossed)
        else:
            is_sure = len(free) == 1 or (is_headed and bool(values or crossed))
        if any(not condition_flags(table, name) for name in crossed):
            could_be = len(free) <= _MOST_VALUES
        else:
            could_be = key not in numbers and len(free) < min(_MOST_VALUES - 1, own.max())
        if free and (is_sure or (could_be and not HEADING.fullmatch(key))):
            size = own.max() * max((labels[name].max() for name in crossed), default=1)
            value = (values or [name for name in free if name not in whole] or free)[0]
            found.append((not is_headed, -size, own.max(), key, value, is_sure))
    return min(found)[3:] if found else None


def _could_name_variables(table: Table, name: str) -> bool:
    """Not so conditions, which name other columns or a control, or numbers with some text."""
    if not isinstance(column := table.columns[name], Unreadable):
        return False
    cells, find = set(column.cells) - {""}, finder(list(table.columns))
    return bool(cells) and not any(find(c) or is_number(c) or CONTROL.fullmatch(c) for c in cells)


def _is_crossed(key: Indices, samples: Indices) -> bool:
    """Whether nearly every sample has every key, and equally often, which chance does not give."""
    counts = np.unique(samples * (key.max() + 1) + key, return_counts=True)[1]
    is_even = np.bincount(counts).max() >= _NEARLY_ALL * key.max() * samples.max()
    return bool(is_even and samples.max() >= _FEWEST_SAMPLES)


def _follows(column: Indices, other: Indices) -> bool:
    return len(np.unique(other * (column.max() + 1) + column)) == len(np.unique(other))
