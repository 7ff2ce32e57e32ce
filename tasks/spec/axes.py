"""The axes of a sweep. Each is declared here and nowhere else.

The spec's keys, the results' columns, `simulate`'s arguments and the report's labels follow.
"""

from collections.abc import Callable
from dataclasses import MISSING, dataclass, field, fields, replace
from typing import Annotated, Any

from cyclex.study.arrangements import IS_SOFT, checked_verify
from cyclex.study.equivalence.samplers import DRAW_NOTHING, MAX_DRAWS
from cyclex.study.ica import MODES, checked_error_level, mode_named
from cyclex.study.policies import POLICIES
from cyclex.study.policies.target_sets import checked_rule
from cyclex.study.rounds import checked_batch
from cyclex.study.world.costs import EQUAL, costs_text
from cyclex.study.world.densities import density_text
from cyclex.study.world.interventions import RANDOM, level_text
from cyclex.study.world.models import MECHANISMS
from cyclex.study.world.noise import NOISES
from cyclex.tasks.spec.values import GRAPH, among, count, law_text, prior_text, real, text
from pydantic import AfterValidator

MAX_NODES = 10_000
MAX_SAMPLES = 10_000_000
BUILT_IN = "built-in"


@dataclass(frozen=True)
class Precondition:
    """An axis has an effect only where the axis `on` has a value that passes `test`."""

    on: str
    test: Callable[[str], bool]
    wanted: str  # such a value, for a message
    enforced: bool = True  # a sweep that sets the axis and never meets it is refused
    met_by_own_code: bool = False  # by a learner or a policy class, as they read samples


@dataclass(frozen=True)
class Axis:
    label: str
    values: Any  # `Annotated[type, checks]`; the type is also that of its column
    default: Any = MISSING
    unset: str | None = None  # what a default of None means, as a label
    precondition: Precondition | None = None
    of_lab: bool = False  # it shapes the model or the data, so `simulate` takes it
    is_method: bool = False  # a mean over it would describe no method at all

    @property
    def type(self) -> type:
        return self.values.__origin__


def _axis(label: str, values: Any, default: Any = MISSING, **traits: Any) -> Any:
    return field(default=default, metadata={"axis": Axis(label, values, default, **traits)})


_SOFT = Precondition("intervention", "soft".__eq__, "'soft'")
_SAMPLED = Precondition(
    "ica",
    lambda ica: mode_named(ica).reads == "samples",
    "a mode that reads samples",
    met_by_own_code=True,
)
_SAMPLED_IF_AT_ALL = replace(_SAMPLED, enforced=False)
_DRAWN = Precondition(
    "sampler", lambda name: name not in DRAW_NOTHING, "one that draws", enforced=False
)
_TESTED = Precondition(
    "ica", lambda ica: mode_named(ica).tests, "'calibrated', or another that tests"
)
_UNTESTED = Precondition(
    "ica",
    lambda ica: not mode_named(ica).sets_every_variable,
    "a mode that leaves variables to test",
    enforced=False,
)
_WEIGHED = Precondition(
    "policy", lambda name: name in POLICIES and POLICIES[name].uses_weights, "'prior'"
)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """One value for every axis that a trial's runs share.

    Trial ids leave out the defaults, so a new axis changes none. Never change a default, and add
    new axes at the end: their order is that of the stored runs.
    """

    graph: str = _axis("Graph", GRAPH, "erdos-renyi", of_lab=True)
    nodes: int = _axis("Nodes", count(2, MAX_NODES))
    # None for a graph file
    density: str | None = _axis("Density", text(density_text), "sparse", of_lab=True)
    weights: str = _axis("Weights", text(law_text), "uniform(0.5, 4)", of_lab=True)
    radius: float | None = _axis(
        "Spectral radius", real(ge=0.001, lt=1), None, unset="unscaled", of_lab=True
    )
    noise: str = _axis(
        "Noise",
        among("noise", NOISES, or_own=True),
        "mixed",
        precondition=_SAMPLED_IF_AT_ALL,
        of_lab=True,
    )
    mechanism: str = _axis("Mechanism", among("mechanism", MECHANISMS), "linear", of_lab=True)
    intervention: str = _axis(
        "Intervention", among("intervention", IS_SOFT), "perfect", of_lab=True
    )
    strength: float = _axis("Strength", real(gt=0, le=1), 0.5, precondition=_SOFT, of_lab=True)
    ica: str = _axis("ICA", among("ica", MODES, or_own=True), "oracle", of_lab=True, is_method=True)
    samples: int = _axis(
        "Samples", count(3, MAX_SAMPLES), 20_000, precondition=_SAMPLED_IF_AT_ALL, of_lab=True
    )
    error_level: float = _axis(
        "Error level",
        Annotated[float, AfterValidator(checked_error_level)],
        0.01,
        precondition=_TESTED,
    )
    draws: int = _axis("Draws", count(1, MAX_DRAWS), 1000, precondition=_DRAWN)
    prior: str = _axis("Prior", text(prior_text), "learnt", precondition=_WEIGHED, is_method=True)
    targets: str = _axis("Targets", text(checked_rule), "1", is_method=True)
    budget: int | None = _axis("Budget", count(0, MAX_NODES), None, unset="as many as nodes")
    confounders: int = _axis(
        "Hidden causes", count(0, MAX_NODES), 0, precondition=_SAMPLED, of_lab=True
    )
    measurement_noise: float = _axis(
        "Measurement noise", real(ge=0, le=10), 0.0, precondition=_SAMPLED, of_lab=True
    )
    batch_shift: float = _axis(
        "Batch shift", real(ge=0, le=100), 0.0, precondition=_SAMPLED, of_lab=True
    )
    off_target: float = _axis("Off-target rate", real(ge=0, le=1), 0.0, of_lab=True)
    experiment_samples: int | None = _axis(
        "Experiment samples",
        count(1, MAX_SAMPLES),
        None,
        unset="as observed",
        precondition=_SAMPLED,
        of_lab=True,
    )
    verify: str = _axis(
        "Further experiments", text(checked_verify), "0", precondition=_UNTESTED, is_method=True
    )
    level: str = _axis("Level", text(level_text), RANDOM, precondition=_SAMPLED, of_lab=True)
    outliers: float = _axis("Outliers", real(ge=0, le=1), 0.0, precondition=_SAMPLED, of_lab=True)
    costs: str = _axis("Costs", text(costs_text), EQUAL, of_lab=True)
    cost_budget: float | None = _axis("Cost budget", real(gt=0), None, unset="unlimited")
    batch: str = _axis("Batch", text(checked_batch), "1", is_method=True)
    learner: str = _axis(
        "Learner", among("learner", [BUILT_IN], or_own=True), BUILT_IN, is_method=True
    )


AXES: dict[str, Axis] = {entry.name: entry.metadata["axis"] for entry in fields(Settings)}
DEFAULTS: dict[str, Any] = vars(Settings(nodes=0))
OWN_AXES = ("graph", "ica", "noise", "costs", "learner")  # each may name a user's function
