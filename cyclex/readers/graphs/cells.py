"""What the cells of a graph file hold: numbers, kinds of link, or names of vertices."""

import math
import re
import unicodedata
from collections.abc import Collection
from itertools import islice

from cyclex.readers.graphs.marks import is_mark
from cyclex.readers.numbers import adornment, is_number
from cyclex.readers.rows import SAMPLED_ROWS

JUDGED_ROWS = 30_000  # enough to tell what a column is; every line is then checked against that
_SIGNS = dict.fromkeys(("+", "+-", "?", "true", "yes"), 1.0) | {"-": -1.0, "false": 0.0, "no": 0.0}
_RELATION = re.compile(
    r"\(?(pp|pd|[-+?]+|unknown|dual|positive|negative|up|down|(un)?directed|binds|binding|causes"
    r"|(activat|inhibit|repress|stimulat|(up|down)?-?regulat|interact|(de)?phosphorylat|promot)"
    r"(e|es|s|ion|or)?([-_ ]with)?|controls-[-a-z]+|in-complex-with)\)?",
    re.IGNORECASE,
)


def number(cell: str) -> float | None:
    try:
        value = float(cell.replace("−", "-").replace(",", "" if "." in cell else "."))
    except ValueError:
        return None
    return value if math.isfinite(value) and "_" not in cell else None


def strength(cell: str) -> float | None:
    """A weight, which may also be a sign or a truth value. Only 0 or not matters."""
    if (value := number(cell)) is not None:
        return value
    if is_number(cell) or adornment(cell):  # as `1 200,5` or `(0.5)`: its size does not matter
        digits = unicodedata.normalize("NFKC", cell).lower().partition("e")[0]
        return _SIGNS.get(cell.lower(), 0.5 if re.search("[1-9]", digits) else 0.0)
    return _SIGNS.get(cell.lower())


def is_word(cell: str) -> bool:
    return bool(cell) and strength(cell) is None


def are_numbers(cells: Collection[str]) -> bool:
    return bool(cells) and all(number(cell) is not None for cell in cells)


def are_flags(cells: Collection[str]) -> bool:
    """Only 0, 1 and -1, however they are spelt."""
    return all(strength(cell) in (0, 1, -1) for cell in cells)


def are_relations(cells: Collection[str]) -> bool:
    return bool(cells) and all(is_mark(cell) or _RELATION.fullmatch(cell) for cell in cells)


def could_be_vertices(cells: Collection[str]) -> bool:
    """Not so kinds of link, or measurements."""
    values = [number(cell) for cell in islice(cells, SAMPLED_ROWS)]
    are_measured = None not in values and any(value % 1 for value in values if value)
    return bool(cells) and not (are_measured or are_relations(cells) or "~" in cells)


def counts_up(cells: list[str]) -> bool:
    """0, 1, 2 … or 1, 2, 3 …, as rows and columns are numbered."""
    return any(all(cell == str(k) for k, cell in enumerate(cells, start)) for start in (0, 1))
