"""One trial: a true model, a lab that holds it, and a designer for each arm."""

from collections.abc import Iterable, Iterator, Sequence
from importlib import metadata

from cyclex.tasks.answer import Scorer
from cyclex.tasks.arm_run import ArmRun, Run, failure
from cyclex.tasks.shared_work import FvsFacts, SharedGraph
from cyclex.tasks.spec.grid import Arm, Cell
from cyclex.tasks.spec.sweeps import STEPS
from cyclex.tasks.store.columns import FVS_COLUMNS, SCHEMA

_EMPTY_RUN: Run = dict.fromkeys(SCHEMA.names) | {
    "correct": False,
    "version": metadata.version("cyclex"),
}


def run_trial(cell: Cell, index: int, arms: Iterable[Arm]) -> list[Run]:
    """One run for each arm. Whatever goes wrong becomes a run."""
    (runs,) = run_trials([(cell, arms)], index)
    return runs


def run_trials(
    work: Sequence[tuple[Cell, Iterable[Arm]]], index: int, fvs: FvsFacts | None = None
) -> Iterator[list[Run]]:
    """The same trial of cells with one `graph_key`, each in turn. `fvs` spares solving for it."""
    keys = {cell.work_keys for cell, _ in work}
    keeps_data = len(keys) > len({lab for lab, _ in keys})
    graph = None
    try:
        for cell, arms in work:
            try:
                graph = graph or SharedGraph(cell, index, fvs, keeps_data)
                trial = Trial(cell, index, graph)
                facts = trial.graph_facts()
            except Exception as error:
                yield failed_runs(cell, index, arms, **failure(error))
            else:
                yield [_blank_run(cell, index, arm) | facts | trial.run_once(arm) for arm in arms]
    finally:
        if graph:
            graph.close()


def failed_runs(
    cell: Cell, index: int, arms: Iterable[Arm], status: str, message: str
) -> list[Run]:
    return [_blank_run(cell, index, arm) | {"status": status, "message": message} for arm in arms]


class Trial:
    """The arms share the data and their ICA. Each arm's `seconds` is what it would take alone."""

    def __init__(self, cell: Cell, index: int, graph: SharedGraph | None = None) -> None:
        self._cell, self._graph = cell, graph or SharedGraph(cell, index)
        self._lab = self._graph.lab_for(cell)
        self._fits = self._lab.fits_for(cell, self._graph)
        self.graph, self.names, self.lab = self._graph.graph, self._graph.names, self._lab.lab
        self._scorer = Scorer(self.lab)

    def graph_facts(self) -> Run:
        return {
            "edge_probability": self.graph.edge_probability,
            "edges": len(self.graph.sources),
            **dict(zip(FVS_COLUMNS, self._graph.fvs, strict=True)),
            "fvs_cost": self._graph.fvs_cost(self._cell),
        }

    def run_once(self, arm: Arm) -> Run:
        """Two sweeps can ask for the very same run."""
        key = self._cell.run_key, arm
        if (outcome := self._fits.outcomes.get(key)) is None:
            outcome = self._fits.outcomes[key] = self.run(arm)
        return outcome

    def run(self, arm: Arm) -> Run:
        return self.new_run(arm).execute()

    def new_run(self, arm: Arm, keeps_classes: bool = False) -> ArmRun:
        return ArmRun(self._cell, self._graph, arm, self._scorer, keeps_classes)


def _blank_run(cell: Cell, index: int, arm: Arm) -> Run:
    return {
        **_EMPTY_RUN,
        **vars(cell.settings),
        "sweep": cell.sweep,
        "trial_id": cell.trial_id(index),
        "trial": index,
        "seed": cell.seed,
        "policy": arm.policy,
        "sampler": arm.sampler,
        "steps": [] if cell.record == STEPS else None,
    }
