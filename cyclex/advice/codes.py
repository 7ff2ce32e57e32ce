"""Numbers that stand for "not measured", such as -9999, however many rows they fill."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cyclex.advice.names import listed
from cyclex.readers.numbers import Unreadable, parse_columns
from cyclex.readers.tables import Table
from cyclex.study.numerics.arrays import Floats

_NINES = re.compile(r"-?9{2,}[0789]?(\.9+)?")
_FEWEST_OTHER_VALUES = 3
_WIDE_GAP = 20
_MOST_CODES = 3  # at each end of a column
_SPIKE = 5  # times as frequent as the median value


def without_codes(table: Table, codes: Sequence[str], keep: str | None = None) -> Table:
    """With these numbers and words taken for missing values, in all columns but `keep`."""
    readings = (parse_columns([[code]])[0] for code in codes)
    numbers = [reading[0] for reading in readings if not isinstance(reading, Unreadable)]
    words, columns = set(map(str.casefold, codes)), dict(table.columns)
    for name in columns.keys() - {table.index, keep} if codes else ():
        if isinstance(column := columns[name], Unreadable) and column.cells:
            cells = ["" if cell.casefold() in words else cell for cell in column.cells]
            (column,) = parse_columns([cells])
        if not isinstance(column, Unreadable):
            column = np.where(np.isin(column, numbers), np.nan, column)
        columns[name] = column
    return replace(table, columns=columns)


def missing_codes(values: Floats, usual: Floats | None = None) -> dict[int, float]:
    """By column, a value that repeats or is all nines, and lies far from the rest.

    `usual` has other samples of the same variables, by which even a single row can be judged.
    """
    codes = {}
    pooled = values if usual is None else np.vstack([values, usual])
    for position, (own, column) in enumerate(zip(values.T, pooled.T, strict=True)):
        levels, counts = np.unique(column, return_counts=True)
        ends = {*levels[:_MOST_CODES], *levels[-_MOST_CODES:]}
        spikes = ends.intersection(levels[counts >= _SPIKE * np.median(counts)])
        for code in sorted({own.min(), own.max()}):
            is_nines = bool(_NINES.fullmatch(f"{code:.15g}"))
            # A variable that is held moves others too, but never twice to the same value.
            if not (is_nines or (own == code).sum() > 1):
                continue
            # A second code must not hide the first.
            rest = column[~np.isin(column, [code, *(spikes - {0})])]
            if _stands_apart(code, rest, is_nines, code in spikes, is_observed=usual is None):
                codes[position] = float(code)
    return codes


def _stands_apart(
    code: float, rest: Floats, is_nines: bool, is_spike: bool, is_observed: bool
) -> bool:
    if not len(rest):
        return False
    gap, span = max(code / 2 - rest.max() / 2, rest.min() / 2 - code / 2), np.ptp(rest / 2)
    if (different := len(np.unique(rest))) < _FEWEST_OTHER_VALUES:
        return is_nines and code < 0 and gap > span
    is_continuous = 2 * different > len(rest)
    if is_continuous and is_spike and code:  # values that were cut off leave no gap at all
        return bool(gap > span / _WIDE_GAP)
    return gap > span and (is_nines or gap / _WIDE_GAP > span or (is_continuous and is_observed))


def code_warnings(
    values: Floats, codes: dict[int, float], names: Sequence[str], label: str
) -> Iterator[str]:
    for code in set(codes.values()):
        columns = [position for position in codes if codes[position] == code]
        counts = (f"{names[k]} has {(values[:, k] == code).sum():,} value(s)" for k in columns)
        shown = repr(code).removesuffix(".0")
        yield (
            f"In {label}, {listed(list(counts))} far from all others, such as {shown}. That can "
            f"change the graph. If it stands for no value, add: --missing={shown} --drop-missing"
        )
