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
    """By column, a value that repeats or is all nines, and lies further off than the rest spans.

    `usual` has other samples of the same variables, by which even a single row can be judged.
    """
    codes = {}
    pooled = values if usual is None else np.vstack([values, usual])
    for position, (own, column) in enumerate(zip(values.T, pooled.T, strict=True)):
        for code in {own.min(), own.max()}:
            rest, is_nines = column[column != code], _NINES.fullmatch(f"{code:.15g}")
            # A variable that is held moves others too, but never twice to the same value.
            if not len(rest) or not (is_nines or (own == code).sum() > 1):
                continue
            gap, span = max(code / 2 - rest.max() / 2, rest.min() / 2 - code / 2), np.ptp(rest / 2)
            if gap > span and (different := len(np.unique(rest))) >= _FEWEST_OTHER_VALUES:
                is_continuous = 2 * different > len(rest)
                if is_nines or gap / _WIDE_GAP > span or (is_continuous and usual is None):
                    codes[position] = float(code)
    return codes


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
