"""The keys of a figure or a table that a user asks for. They decide no trial."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self

import pyarrow as pa
from cyclex.study.choices import unknown
from cyclex.tasks.spec.axes import AXES
from cyclex.tasks.spec.policy_labels import name_and_parameters
from cyclex.tasks.spec.sweeps import STEPS, Sweep
from cyclex.tasks.spec.tables import Swept, Table
from cyclex.tasks.spec.values import function_name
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
_COLUMNS["step"] = pa.int64()
_GROUPING = ("x", "hue", "row", "col", "rows", "columns", "where")
_MEASURING = ("y", "measures")
_TYPES = {pa.string(): str, pa.int64(): int, pa.float64(): float, pa.bool_(): bool}


def _stored(column: str, value: Any) -> Any:
    """The value as its column spells it. The command line gives every value as text."""
    axis = AXES.get(column)
    if column not in _COLUMNS or (axis and axis.unset and value == axis.unset):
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
    return {
        column: list(dict.fromkeys(_stored(column, value) for value in values))
        for column, values in where.items()
    }


def _scalar(value: Any) -> Any:
    if not isinstance(value, str | int | float):
        raise ValueError(f"a value is a number or text, not {value!r}")
    return value


def _reference(value: Any) -> Any:
    if isinstance(value, Mapping) and value:
        return {column: _stored(column, _scalar(part)) for column, part in value.items()}
    return _scalar(value)


_Line = Annotated[str, Field(min_length=1, max_length=200)]


class Exhibit(Table):
    """What figures and tables share. Their columns are checked once the user's own are known."""

    where: Annotated[
        dict[str, Swept[Annotated[Any, AfterValidator(_scalar)]]], AfterValidator(_conditions)
    ] = Field({})
    labels: dict[str, _Line] = Field({})  # for columns and values
    name: _Line | None = None  # of its files
    title: _Line | None = None

    @classmethod
    def checked(cls, keys: Mapping[str, Any]) -> Self:
        """From a call's arguments, where None means the default."""
        try:
            return cls.model_validate({key: x for key, x in keys.items() if x is not None})
        except ValidationError as invalid:
            problem = invalid.errors()[0]
            must = f"{problem['msg'].replace('Input should', 'it must')}, not {problem['input']!r}"
            cause = problem.get("ctx", {}).get("error", must)
            raise ValueError(": ".join(map(str, [*problem["loc"][:1], cause]))) from None

    def table(self) -> dict[str, Any]:
        """As in a spec file."""
        return self.model_dump(exclude_defaults=True)

    def check_columns(self, own: Mapping[str, bool]) -> None:
        """`own` says of each further column whether it holds numbers."""
        columns = {**own, **{name: kind != pa.string() for name, kind in _COLUMNS.items()}}
        measures = [*DERIVED, *(name for name in columns if columns[name])]
        for key, name in self._columns():
            choices = measures if key in _MEASURING else list(columns)
            if name in columns and name not in choices:
                raise ValueError(f"{key}: {name!r} is text, so it has no mean; group by it")
            if name not in choices:
                raise ValueError(f"{key}: {unknown('column', name, choices)}")

    def _columns(self) -> list[tuple[str, str]]:
        """Each column that it names, after the key that names it."""
        keys = {key: x for key, x in self.table().items() if key in (*_GROUPING, *_MEASURING)}
        return [(key, name) for key, x in keys.items() for name in ([x] if type(x) is str else x)]

    def check_against(self, sweeps: Sequence[Sweep]) -> None:
        """Refuse a column, or a setting in `where`, that none of these sweeps has."""
        self.check_columns({name: True for sweep in sweeps for name in _own_columns(sweep)})
        named = [name for _, name in self._columns()]
        if "step" in named and all(sweep.record != STEPS for sweep in sweeps):
            raise ValueError('there are no steps: add record = "steps" to a sweep')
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


def _own_columns(sweep: Sweep) -> list[str]:
    """Those of its metrics, and of its policies' parameters."""
    parameters = [name for label in sweep.policy for name in name_and_parameters(label)[1]]
    metrics = list(map(function_name, sweep.metrics))
    return metrics + [f"policy_{x}" if x in (*_COLUMNS, *metrics) else x for x in parameters]


class Figure(Exhibit):
    x: str
    y: Annotated[Swept[str], Field(max_length=4)]
    hue: str | None = None
    row: str | None = None
    col: str | None = None
    bands: bool | None = None

    @model_validator(mode="after")
    def _panels_differ(self) -> Self:
        for key, other in (("row", "x"), ("col", "x"), ("col", "row")):
            if (column := getattr(self, key)) and column == getattr(self, other):
                raise ValueError(f"{key}: {column!r} is already the figure's {other}")
        return self


class Tabulation(Exhibit):
    rows: Swept[str]
    measures: Swept[str]
    columns: Swept[str] = Field([])
    reference: Annotated[Any, AfterValidator(_reference)] = None

    @model_validator(mode="after")
    def _keys_differ(self) -> Self:
        if twice := set(self.rows) & set(self.columns):
            raise ValueError(f"columns: {twice.pop()!r} is already among the rows")
        for column in self.reference if isinstance(self.reference, dict) else ():
            if column not in (*self.rows, *self.columns):
                raise ValueError(f"reference: {column!r} must be among the rows or the columns")
        return self
