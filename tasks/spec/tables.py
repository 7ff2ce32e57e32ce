"""What all the tables of a spec share: strict types, known keys, and lists that are swept."""

import os
from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Any, TypeVar

import numpy as np
from cyclex.study.choices import unknown
from cyclex.tasks.spec.values import whole
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    model_validator,
)

MAX_COMBINATIONS = 100_000

_Value = TypeVar("_Value")


def plain(value: Any) -> Any:
    """A spec written in Python may hold NumPy values and paths."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def listed(value: Any) -> list[Any]:
    """One value, a list, or a range of whole numbers such as `{ from = 4, to = 40, step = 2 }`."""
    if isinstance(value, list | tuple | range):
        values = value
    elif isinstance(value, dict) and not value.keys() & {"file", "source", "target"}:
        values = _range(value)
    else:
        return [value]
    if values[MAX_COMBINATIONS:]:
        raise ValueError(f"an axis has at most {MAX_COMBINATIONS:,} values")
    return list(map(plain, values))


def _range(table: dict[str, Any]) -> range:
    _refuse_unknown_keys(table, ("from", "to", "step"))
    first, last, step = map(whole, (table.get("from"), table.get("to"), table.get("step", 1)))
    if not (type(first) is type(last) is type(step) is int and first <= last and step > 0):
        raise ValueError(f"a range is whole numbers, such as {{ from = 4, to = 40 }}, not {table}")
    return range(first, last + 1, step)


def _distinct(values: list[Any]) -> list[Any]:
    if not values:
        raise ValueError("the list is empty")
    value, count = Counter(values).most_common(1)[0]
    if count > 1:
        raise ValueError(f"{value!r} is listed twice")
    return values


def _refuse_unknown_keys(table: Any, valid: Iterable[str]) -> None:
    if isinstance(table, dict):
        for key in table:
            if key == "seed" and key not in valid:
                raise ValueError("seed: it belongs at the top of the spec, before any [[sweep]]")
            if key not in valid:
                raise ValueError(unknown("key", key, valid))


Swept = Annotated[list[_Value], BeforeValidator(listed), AfterValidator(_distinct)]


class Table(BaseModel):
    model_config = ConfigDict(strict=True, frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        _refuse_unknown_keys(table, cls.model_fields)
        if not isinstance(table, dict):
            return table
        return {key: plain(value) for key, value in table.items()}
