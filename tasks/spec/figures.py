"""The keys of a figure that a user asks for. They decide what is drawn, and no trial."""

from collections.abc import Sequence
from typing import Annotated, Any

import pyarrow as pa
from cyclex.study.choices import unknown
from cyclex.tasks.spec.axes import AXES
from cyclex.tasks.spec.sweeps import Sweep
from cyclex.tasks.spec.tables import Swept, Table
from cyclex.tasks.spec.values import among
from cyclex.tasks.store.columns import SCHEMA
from pydantic import AfterValidator, Field, TypeAdapter, ValidationError, model_validator

# What the report derives from the stored columns.
DERIVED = (
    "right_graph",
    "ratio_to_fvs",
    "wrong_without_warning",
    "wrong_with_warning",
    "right_with_warning",
    "unfinished",
)
_COLUMNS = {entry.name: entry.type for entry in SCHEMA if not pa.types.is_list(entry.type)}
_NUMERIC = [name for name, kind in _COLUMNS.items() if kind != pa.string()]
_TYPES = {pa.string(): str, pa.int64(): int, pa.float64(): float, pa.bool_(): bool}


def _measure(name: str) -> str:
    if name not in (*DERIVED, *_NUMERIC):
        if name in _COLUMNS:
            raise ValueError(f"{name!r} is text, so it has no mean; use it as x, hue, row or col")
        raise ValueError(unknown("column", name, (*DERIVED, *_NUMERIC)))
    return name


def _stored(column: str, value: Any) -> Any:
    """The value as its column spells it. The command line gives every value as text."""
    axis = AXES.get(column)
    if axis and axis.unset and value == axis.unset:
        return value
    try:
        adapter: Any = TypeAdapter(axis.values if axis else _TYPES[_COLUMNS[column]])
        return adapter.validate_python(value)
    except ValidationError as invalid:
        problem = invalid.errors()[0]
        must = problem["msg"].replace("Input should", "it must").partition(", unable")[0]
        cause = problem.get("ctx", {}).get("error", f"{must}, not {value!r}")
        raise ValueError(f"{column}: {cause}") from None


def _conditions(where: dict[str, list[Any]]) -> dict[str, list[Any]]:
    for column in where:
        if column not in _COLUMNS:
            raise ValueError(unknown("column", column, _COLUMNS))
    return {
        column: list(dict.fromkeys(_stored(column, value) for value in values))
        for column, values in where.items()
    }


def _scalar(value: Any) -> Any:
    if not isinstance(value, str | int | float):
        raise ValueError(f"a value is a number or text, not {value!r}")
    return value


_Column: Any = among("column", _COLUMNS)
_Line = Annotated[str, Field(min_length=1, max_length=200)]


class Figure(Table):
    x: _Column
    y: Annotated[Swept[Annotated[str, AfterValidator(_measure)]], Field(max_length=4)]
    hue: _Column | None = None
    row: _Column | None = None
    col: _Column | None = None
    where: Annotated[
        dict[str, Swept[Annotated[Any, AfterValidator(_scalar)]]], AfterValidator(_conditions)
    ] = Field({})
    name: _Line | None = None  # of its files
    title: _Line | None = None

    @model_validator(mode="after")
    def _panels_differ(self) -> "Figure":
        for key, other in (("row", "x"), ("col", "x"), ("col", "row")):
            if (column := getattr(self, key)) and column == getattr(self, other):
                raise ValueError(f"{key}: {column!r} is already the figure's {other}")
        return self

    def table(self) -> dict[str, Any]:
        """As in a spec file."""
        return self.model_dump(exclude_defaults=True)

    def check_against(self, sweeps: Sequence[Sweep]) -> None:
        """Refuse a `where` that asks for a setting which none of these sweeps has."""
        for column, wanted in self.where.items():
            if column == "sweep":
                planned: list[Any] = [sweep.name for sweep in sweeps]
            elif column in (*AXES, "policy", "sampler"):
                unset = [AXES[column].unset] if column in AXES else [None]
                planned = [value for sweep in sweeps for value in getattr(sweep, column) or unset]
            else:
                continue
            # None stands for what only a graph file can tell.
            if None not in planned and not set(wanted) & set(planned):
                choices = map(str, dict.fromkeys(planned))
                raise ValueError("where: " + unknown(column, wanted[0], choices))
