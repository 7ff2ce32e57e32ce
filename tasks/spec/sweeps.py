"""The keys of a sweep, and the values that each may take."""

from dataclasses import MISSING
from typing import TYPE_CHECKING, Annotated, Any

from cyclex.study.equivalence.samplers import SAMPLERS
from cyclex.study.policies import POLICIES
from cyclex.tasks.spec.axes import AXES, Axis
from cyclex.tasks.spec.tables import Swept, Table
from cyclex.tasks.spec.values import among, whole
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    create_model,
    model_validator,
)

MAX_TRIALS = 100_000_000
MAX_SECONDS = 30 * 24 * 3600
AUDITS = ("marginals", "estimator", "class-size", "submodularity")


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
_Policy: Any = among("policy", POLICIES, or_own=True)
_Audit: Any = among("audit", AUDITS)


class Sweep(_WithAxes):
    policy: Swept[_Policy] = Field(["adaptive", "random", "max-degree"])
    sampler: Swept[_Sampler] = Field(["auto"])
    audit: Swept[_Audit] = Field([])
    time_limit: Annotated[float, Field(gt=0, le=MAX_SECONDS)] = 600.0
    fvs_time_limit: Annotated[float, Field(ge=0, le=MAX_SECONDS)] = 60.0

    @model_validator(mode="after")
    def _every_key_has_an_effect(self) -> "Sweep":
        for key, axis in AXES.items():
            need, is_set = axis.need, getattr(self, key) not in ([], [axis.default])
            if (
                need
                and need.enforced
                and is_set
                and not any(map(need.test, getattr(self, need.on)))
            ):
                raise ValueError(f"{key}: it has no effect without {need.on} = {need.wanted}")
        return self

    def table(self) -> dict[str, Any]:
        """As in a spec file, with the defaults filled in."""
        return {key: value for key, value in self.model_dump().items() if value != []}
