"""One trial: a true model, a lab that holds it, and a designer for each arm."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib import metadata
from typing import Any

import numpy as np
from cyclex.study.arrangements import further_experiments
from cyclex.study.designer import Loop
from cyclex.study.equivalence.counting import TooLargeError
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.equivalence.samplers import estimator
from cyclex.study.ica.protocol import IcaError, Targets
from cyclex.study.numerics.deadline import Deadline
from cyclex.study.policies import make_policy
from cyclex.study.policies.target_sets import checked_rule
from cyclex.study.world.models import SimulationError
from cyclex.study.world.scoring import score
from cyclex.tasks.audits import audit_columns
from cyclex.tasks.shared_work import FvsFacts, History, SharedGraph
from cyclex.tasks.spec.axes import Settings
from cyclex.tasks.spec.grid import Arm, Cell
from cyclex.tasks.store.columns import FVS_COLUMNS, SCHEMA

Run = dict[str, Any]
Watcher = Callable[[Targets, EquivalenceClass], None]

_MOST_EXPERIMENTS_PER_NODE = 50  # with repeats and no budget: the designer should stop long before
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
                yield failed_runs(cell, index, arms, **_failure(error))
            else:
                yield [_blank_run(cell, index, arm) | facts | trial.play_once(arm) for arm in arms]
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

    def graph_facts(self) -> Run:
        facts = {"edge_probability": self.graph.edge_probability, "edges": len(self.graph.sources)}
        return facts | dict(zip(FVS_COLUMNS, self._graph.fvs, strict=True))

    def play_once(self, arm: Arm) -> Run:
        """Two sweeps can ask for the very same run."""
        key = self._cell.settings, self._cell.audit, self._cell.time_limit, arm
        if (outcome := self._fits.outcomes.get(key)) is None:
            outcome = self._fits.outcomes[key] = self.play(arm)
        return outcome

    def play(self, arm: Arm, watch: Watcher | None = None) -> Run:
        """The arm's outcome. `watch` sees the observational class, and then each experiment."""
        started = self._lab.clock() - self._graph.seconds - self._lab.seconds
        experiments: list[Targets] = []
        classes: list[EquivalenceClass] = []

        def record(targets: Targets, candidates: EquivalenceClass) -> None:
            if targets:
                experiments.append(targets)
            if self._cell.audit:
                classes.append(candidates)
            if watch:
                watch(targets, candidates)

        try:
            outcome = self._outcome(self._design(arm, record))
        except Exception as error:
            outcome = _failure(error)
        outcome["seconds"] = self._lab.clock() - started
        try:
            outcome |= self._audit(arm, classes) if classes else {}
        except Exception as error:
            outcome |= _failure(error) | {"correct": False}
        return outcome | {
            "experiments": len(experiments),
            "interventions": sum(map(len, experiments)),
            "chosen": [variable for targets in experiments for variable in targets],
            "set_sizes": list(map(len, experiments)),
        }

    def _design(self, arm: Arm, record: Watcher) -> Loop:
        settings = self._cell.settings
        deadline = Deadline(self._cell.time_limit)
        rng = np.random.default_rng(self._graph.seed("policy", arm.policy, arm.sampler))
        policy = make_policy(*arm.units, settings.draws, settings.prior, rng)
        checks = further_experiments(settings.verify, settings.nodes)
        loop = Loop(
            self._fits.after(()), policy, self.names, checked_rule(settings.targets), checks
        )
        record((), loop.candidates)
        history: History = ()
        while (targets := loop.suggest()) and _is_allowed(targets, history, settings):
            deadline.check()
            history += (targets,)
            loop.learn(self._fits.experiment(history), self._fits.after(history, loop.fit))
            record(targets, loop.candidates)
        return loop

    def _outcome(self, loop: Loop) -> Run:
        notes = loop.warnings
        if loop.identified:
            marks = score(
                loop.candidates.weights(), self.lab.weights, self._fits.mode.gives_weights
            )
            return {"status": "identified", "message": "; ".join(notes), **vars(marks)}
        if self._cell.settings.budget is not None and loop.suggest():
            return {"status": "budget", "message": "; ".join(notes)}
        outcome: Run = {"message": "; ".join([loop.what_stays_open(), *notes])}
        if loop.graph_is_settled:
            any_member = loop.candidates.weights(next(loop.candidates.members()))
            marks = score(any_member, self.lab.weights, weights_count=False)
            outcome |= vars(marks) | {"correct": False}
        return outcome | {"status": "undecided"}

    def _audit(self, arm: Arm, classes: list[EquivalenceClass]) -> Run:
        rng = np.random.default_rng(
            self._graph.seed("audit", arm.sampler, self._cell.settings.draws)
        )
        estimate = estimator(arm.units[1], self._cell.settings.draws, rng) if arm.sampler else None
        return audit_columns(self._cell.audit, classes, estimate)


def _is_allowed(targets: Targets, history: History, settings: Settings) -> bool:
    if settings.budget is not None:
        return len(history) < settings.budget
    if targets in history:
        return len(history) < _MOST_EXPERIMENTS_PER_NODE * settings.nodes
    return len(set(history)) < settings.nodes


def _blank_run(cell: Cell, index: int, arm: Arm) -> Run:
    names = {
        "sweep": cell.sweep,
        "trial_id": cell.trial_id(index),
        "trial": index,
        "seed": cell.seed,
    }
    return _EMPTY_RUN | vars(cell.settings) | names | {"policy": arm.policy, "sampler": arm.sampler}


def _failure(error: Exception) -> Run:
    if isinstance(error, IcaError | SimulationError | TooLargeError):
        return {"status": "failed", "message": str(error)}
    if isinstance(error, TimeoutError):
        return {"status": "timeout", "message": "the time limit passed"}
    return {"status": "error", "message": f"{type(error).__name__}: {error}"}
