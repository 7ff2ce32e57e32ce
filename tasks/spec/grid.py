"""A spec as cells: each holds all that a worker needs to run its trials."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from cyclex.study.ica import mode_named
from cyclex.study.own import OwnFunction
from cyclex.study.policies import POLICIES
from cyclex.tasks.spec.axes import AXES, DEFAULTS, OWN_AXES, Settings
from cyclex.tasks.spec.combinations import combinations
from cyclex.tasks.spec.graph_files import GraphFile
from cyclex.tasks.spec.hashing import digest
from cyclex.tasks.spec.own_code.loading import OwnCode
from cyclex.tasks.spec.own_code.portable import PortableFunction
from cyclex.tasks.spec.parsing import Spec
from cyclex.tasks.spec.policy_labels import name_and_parameters
from cyclex.tasks.spec.sweeps import RUNS, Sweep

_DEFAULTS: dict[str, Any] = DEFAULTS | {
    "audit": [],
    "graph_content": None,
    "record": RUNS,
    "metrics": [],
}


@dataclass(frozen=True)
class Arm:
    """One way to design the experiments of a trial: one run of the results."""

    policy: str
    sampler: str | None = None
    digest: str | None = None  # of the user's own code, if the policy or the sampler is that
    function: PortableFunction | None = field(default=None, compare=False)

    @property
    def policy_name(self) -> str:
        return self.policy.partition("(")[0]

    @property
    def code_name(self) -> str:
        """What the user's own code is called, if it has any: their policy takes no sampler."""
        return self.sampler or self.policy_name

    def new_policy(self) -> Any:
        if self.sampler or not self.function:
            return self.policy
        return self.function.fresh().as_policy(name_and_parameters(self.policy)[1])

    def new_sampler(self) -> str | OwnFunction:
        return self.function.fresh() if self.sampler and self.function else self.sampler or "auto"


@dataclass(frozen=True)
class Cell:
    seed: int
    sweep: str
    settings: Settings
    graph_file: GraphFile | None
    audit: tuple[str, ...]
    trials: int
    arms: tuple[Arm, ...]
    time_limit: float  # for each arm of a trial
    fvs_time_limit: float
    own_code: tuple[tuple[str, OwnCode], ...] = ()  # all but the arms'
    record: str = RUNS
    metrics: tuple[str, ...] = ()

    def function_or_name(self, name: str) -> str | OwnFunction:
        """A fresh copy of a user's own function, or else the name itself."""
        for own, code in self.own_code:
            if own == name and code.function:
                return code.function.fresh()
        return name

    @cached_property
    def shape(self) -> Any:
        """With the seed and a trial's number, it decides the graph."""
        settings, file = self.settings, self.graph_file
        return file.digest if file else (settings.graph, settings.nodes, settings.density)

    @cached_property
    def graph_key(self) -> tuple[Any, ...]:
        """Cells that agree in this meet the same graphs, and ask the same of their FVS."""
        return self.seed, self.shape, self.fvs_time_limit, self.settings.graph

    @cached_property
    def work_keys(self) -> tuple[str, str]:
        """On one graph: what decides the lab's data, and what then decides a mode's fits."""
        values = vars(self.settings) | {"ica": mode_named(self.settings.ica).reads}
        lab = [values[name] for name, axis in AXES.items() if axis.of_lab]
        return repr(lab), repr((self.settings.ica, self.settings.error_level))

    @cached_property
    def run_key(self) -> str:
        """On one graph, an arm makes the same run in all cells that agree in this."""
        return repr((self.settings, self.audit, self.record, self.metrics, self.time_limit))

    @property
    def identity(self) -> dict[str, Any]:
        """All that decides what a run holds, but for its arm and its trial's number."""
        return {
            "seed": self.seed,
            "sweep": self.sweep,
            **vars(self.settings),
            "audit": sorted(self.audit),
            "graph_content": self.graph_file.digest if self.graph_file else None,
            "record": self.record,
            "metrics": sorted(self.metrics),
        }

    @cached_property
    def key(self) -> str:
        stated = {
            name: value
            for name, value in self.identity.items()
            if name not in _DEFAULTS or value != _DEFAULTS[name]
        }
        return "t" + digest(stated)[:14]

    def trial_id(self, index: int) -> str:
        return f"{self.key}-{index}"


def cells(spec: Spec) -> list[Cell]:
    return [cell for sweep in spec.sweeps for cell in _cells_of(sweep, spec)]


def _cells_of(sweep: Sweep, spec: Spec) -> Iterator[Cell]:
    arms, metrics = tuple(_arms(sweep, spec)), tuple(sorted(sweep.metrics))
    for settings in combinations(sweep, spec.graph_files):
        yield Cell(
            spec.seed,
            sweep.name,
            settings,
            spec.graph_files.get(settings.graph),
            tuple(sweep.audit),
            sweep.trials,
            arms,
            sweep.time_limit,
            sweep.fvs_time_limit,
            tuple(
                (name, spec.own_code[name])
                for name in (*(getattr(settings, axis) for axis in OWN_AXES), *metrics)
                if name in spec.own_code
            ),
            sweep.record,
            metrics,
        )


def _arms(sweep: Sweep, spec: Spec) -> Iterator[Arm]:
    for policy in sweep.policy:
        uses_sampler = policy in POLICIES and POLICIES[policy].uses_sampler
        for sampler in sweep.sampler if uses_sampler else [None]:
            arm = Arm(policy, sampler)
            own = spec.own_code.get(arm.code_name)
            yield Arm(policy, sampler, own.digest, own.function) if own else arm
