"""Tables that do not have a sample in each row: long ones, and covariance matrices."""

import re
from collections import Counter

import numpy as np

from cyclex.advice.conditions import CONTROL
from cyclex.advice.names import finder, listed
from cyclex.readers.numbers import Unreadable, is_number
from cyclex.readers.tables import Table
from cyclex.study.numerics.arrays import Floats

_NAMES_VARIABLES = re.compile(
    r"(variable|var|gene|protein|feature|marker|analyte|metabolite|assay|detector|probe|key"
    r"|target|channel|measure|parameter|species)s?[-_. ]?(name|id|symbol)?|name",
    re.IGNORECASE,
)
_NAMES_VALUES = re.compile(
    r"(.*[-_. ])?(value|c[tqp]|cт|expression|count|intensity|abundance|level|measurement)s?",
    re.IGNORECASE,
)
_FEWEST_SAMPLES = 10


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


def long_form(table: Table) -> tuple[str, str] | None:
    """The column that names each row's variable, if there is one, and what to do about it."""
    columns = {name: column for name, column in table.columns.items() if name != table.index}
    numbers = [name for name, column in columns.items() if not isinstance(column, Unreadable)]
    values = [name for name in numbers if _NAMES_VALUES.fullmatch(name)]
    find, keys = finder(numbers), []
    for name, column in columns.items():
        counts = Counter(column.cells if isinstance(column, Unreadable) else ())
        is_headed = bool(_NAMES_VARIABLES.fullmatch(name))
        if (
            1 < len(counts) <= len(table.places) / 2
            and (len(numbers) == 1 or (is_headed and (values or _is_crossed(table, name))))
            and not any(find(c) or is_number(c) or (c and CONTROL.fullmatch(c)) for c in counts)
        ):
            keys.append((not is_headed, len(counts), name, listed(list(counts)[:5])))
    if not keys or not numbers:
        return None
    *_, key, examples = min(keys)
    measured = [name for name in numbers if (np.asarray(columns[name]) % 1 > 0).any()]
    return key, (
        f"{table.label} looks like a long table, with a row for each sample and variable: {key!r} "
        f"holds {examples}. Pivot it so that each of these has a column, as pandas does with "
        f"pivot_table(index=SAMPLE, columns={key!r}, values={(values or measured or numbers)[0]!r})"
    )


def _is_crossed(table: Table, key: str) -> bool:
    """Whether another column names many samples, each of which has every value of `key`."""
    cells = {n: c.cells if isinstance(c, Unreadable) else c for n, c in table.columns.items()}
    own = cells.pop(key)
    return any(
        len(set(other)) >= _FEWEST_SAMPLES
        and len(set(zip(own, other, strict=True))) == len(set(own)) * len(set(other))
        for other in cells.values()
    )
