"""Settings as text: their order, and their place on a scale."""

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

ABSENT = "n/a"  # the setting does not apply, as samples under the oracle

_NEVER_NUMBERS = {"graph", "arm", "sampler", "sweep", "version"}  # a file may be called "1"
_FIRST = (
    *(
        "adaptive",
        "optimal",
        "prior",
        "per-cost",
        "max-degree-pruned",
        "random-pruned",
        "max-degree",
        "random",
    ),
    *("exact", "auto", "uniform", "mcmc", "bethe", "sinkhorn", "greedy"),
)
_FIRST_IN = {"policy", "sampler"}  # the first policy is the one that others are compared with
_LAST = ("per-component", "any")


def label(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    return str(int(value)) if float(value).is_integer() else repr(float(value))


def in_order(column: str, labels: Iterable[str], first: Iterable[str] = ()) -> list[str]:
    """Those that come `first`, then numbers by size, then words."""
    present = set(labels)
    leading = [name for name in (_FIRST if column in _FIRST_IN else first) if name in present]
    return leading + sorted(present - set(leading), key=_rank)


def levels(values: pd.Series) -> list[str]:
    """The labels that occur, in order."""
    if isinstance(labels := values.array, pd.Categorical):  # as below, but much quicker
        present = np.bincount(labels.codes + 1, minlength=len(labels.categories) + 1)[1:] > 0
        return [str(name) for name in labels.categories.to_numpy()[present]]
    return [str(name) for name in values.drop_duplicates().sort_values()]


def codes(values: pd.Series) -> np.ndarray:
    """A number from 0 for each value, in their order."""
    if isinstance(labels := values.array, pd.Categorical):
        return labels.codes
    return pd.factorize(values, sort=True, use_na_sentinel=False)[0]


def combined(columns: Iterable[np.ndarray], size: int) -> np.ndarray:
    """The codes of several columns' combinations: `ngroup`, without its cost on small frames."""
    group = np.zeros(size, dtype=np.int64)
    for column in columns:
        group = pd.factorize(group * (int(column.max(initial=0)) + 1) + column, sort=True)[0]
    return group


def scale(column: str, labels: Iterable[str]) -> dict[str, float] | None:
    """Each label's number, or None if they lie on no common scale. "2/n" and "3/n" do."""
    present = [name for name in labels if name != ABSENT]
    unit = "/n" if all(name.endswith("/n") for name in present) else ""
    numbers = {name: _number(name.removesuffix(unit)) for name in present}
    if column in _NEVER_NUMBERS or not present or any(map(math.isnan, numbers.values())):
        return None
    return numbers


def _number(name: str) -> float:
    return float(name) if re.fullmatch(r"-?\d+\.?\d*(e[-+]?\d+)?", name) else math.nan


def _rank(name: str) -> tuple[int, float, list[Any], str]:
    if not math.isnan(_number(name)):
        return 0, _number(name), [], name
    if name in _LAST:
        return 2, _LAST.index(name), [], name
    parts = re.split(r"(\d+\.?\d*)", name)
    return 1, 0, [float(part) if i % 2 else part for i, part in enumerate(parts)], name
