"""The keys of a sweep, and the values that each may take."""

from dataclasses import MISSING
from typing import TYPE_CHECKING, Annotated, Any

from cyclex.study.equivalence.samplers import SAMPLERS
from cyclex.tasks.spec.axes import AXES, Axis
from cyclex.tasks.spec.policy_labels import policy_labels
from cyclex.tasks.spec.tables import Swept, Table
from cyclex.tasks.spec.values import among, function_name, own_name, text, whole
from cyclex.tasks.store.columns import SCHEMA, STEP, STEP_INDEX
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    create_model,
    field_validator,
)

MAX_TRIALS = 100_000_000
MAX_SECONDS = 30 * 24 * 3600
AUDITS = ("marginals", "estimator", "class-size", "submodularity")
RUNS, STEPS = "runs", "steps"


def _name(text: str) -> str:
    if not text.strip() or not text.isprintable():
        raise ValueError(f"a name is a line of text, not {text!r}")
    return text


def _key(axis: Axis) -> tuple[Any, list[Any]]:
    values: Any = Swept
    return values[axis.values], [] if axis.default in (None, MISSING) else [axis.default]


class _Named(Table):
    name: Annotated[str, Field(max_length=200), AfterValidator(_name)]
    trials: Annotated[int, Field(ge=1, le=MAX_TRIALS), BeforeValidator(whole)]


if TYPE_CHECKING:

    class _WithAxes(_Named):
        def __getattr__(self, axis: str) -> list[Any]: ...

else:
    _WithAxes = create_model(
        "_WithAxes", __base__=_Named, **{name: _key(axis) for name, axis in AXES.items()}
    )

_Sampler: Any = among("sampler", SAMPLERS, or_own=True)
_Metric: Any = text(own_name)
_Record: Any = among("record", (RUNS, STEPS))
_Audit: Any = among("audit", AUDITS)


class Sweep(_WithAxes):
    policy: Annotated[Swept[str], BeforeValidator(policy_labels)] = Field(
        ["adaptive", "random", "max-degree"]
    )
    sampler: Swept[_Sampler] = Field(["auto"])
    audit: Swept[_Audit] = Field([])
    record: _Record = RUNS
    metrics: Swept[_Metric] = Field([])
    time_limit: Annotated[float, Field(gt=0, le=MAX_SECONDS)] = 600.0
    fvs_time_limit: Annotated[float, Field(ge=0, le=MAX_SECONDS)] = 60.0

    @field_validator("costs", mode="before", check_fields=False)
    @classmethod
    def _costs_are_no_range(cls, costs: Any) -> Any:
        return [costs] if isinstance(costs, dict) else costs

    @field_validator("metrics")
    @classmethod
    def _each_metric_has_a_column(cls, metrics: list[str]) -> list[str]:
        taken = {*SCHEMA.names, *STEP.names, *STEP_INDEX}
        for name in map(function_name, metrics):
            if name in taken:
                raise ValueError(f"the results have a column {name!r} already; rename the function")
            taken.add(name)
        return metrics

    def table(self) -> dict[str, Any]:
        """As in a spec file, with the defaults filled in."""
        return {key: value for key, value in self.model_dump().items() if value != []}
