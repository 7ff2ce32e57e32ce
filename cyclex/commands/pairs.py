"""A number for each of some names, as `A=3,B=0.5` or in a file of two columns."""

import math
import re
from collections.abc import Iterable
from pathlib import Path

from cyclex.readers.numbers import Unreadable, is_text, parse_columns
from cyclex.readers.rows import split_rows
from cyclex.readers.text import Notify, read_text, warn
from cyclex.study.costs import checked_cost

_PAIR = r"\s*(.+?)\s*=\s*([^=,]*?)\s*(?:,|\Z)"


def read_pairs(arguments: Iterable[str], flag: str, notify: Notify = warn) -> dict[str, float]:
    """Each argument is pairs or a path. Whether the names exist is for the caller to check."""
    numbers: dict[str, float] = {}
    for argument in arguments:
        if Path(argument[:255]).expanduser().is_file():
            where, (pairs, separator) = argument, _from_file(argument, notify)
        elif not re.sub(_PAIR, "", argument) and argument:
            where, pairs, separator = flag, re.findall(_PAIR, argument), ""
        else:
            raise ValueError(
                f"{flag} takes pairs such as A=3,B=0.5, or a file, and {argument!r} is neither"
            )
        (values,) = parse_columns([[cell for _, cell in pairs]], separator)
        if isinstance(values, Unreadable):
            name = pairs[values.position or 0][0]
            raise ValueError(f"{where}: the value of {name!r} {values.reason}")
        for (name, cell), value in zip(pairs, values.tolist(), strict=True):
            if math.isnan(value):
                raise ValueError(f"{where}: the value of {name!r} must be a number, not {cell!r}")
            if numbers.setdefault(name, value) != value:
                raise ValueError(
                    f"{where}: {name!r} has two values, {numbers[name]:g} and {value:g}"
                )
    return numbers


def read_costs(arguments: Iterable[str], notify: Notify = warn) -> dict[str, float]:
    costs = read_pairs(arguments, "--costs", notify)
    return {name: checked_cost(cost, repr(name)) for name, cost in costs.items()}


def _from_file(path: str, notify: Notify) -> tuple[list[list[str]], str]:
    rows, separator = split_rows(re.sub(r"(?m)^#.*", "", read_text(path, notify)), path)
    if rows and is_text(rows[0].cell(1)):
        notify(f"{path}: {rows.pop(0)} was read as a header")
    misfit = next((row for row in rows if len(row.cells) != 2), None)
    if misfit or not rows:
        found = f"line {misfit.number} is {misfit}" if misfit else "has none"
        raise ValueError(f"{path} needs a name and a number on each line, but {found}")
    return [row.cells for row in rows], separator
