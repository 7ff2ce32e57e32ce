"""One run: an arm's designer in a trial's lab, from the observations to its columns."""

from functools import partial
from typing import Any

import numpy as np
from cyclex.study.arrangements import further_experiments
from cyclex.study.costs import Costs, checked_budget
from cyclex.study.designer import Loop
from cyclex.study.equivalence.counting import TooLargeError
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.equivalence.samplers import estimator
from cyclex.study.ica.protocol import Experiment, IcaError, Targets
from cyclex.study.numerics.deadline import Deadline
from cyclex.study.own import is_own
from cyclex.study.policies import make_policy
from cyclex.study.policies.target_sets import checked_rule
from cyclex.study.rounds import checked_batch
from cyclex.study.world.models import SimulationError
from cyclex.tasks.answer import Answer, Scorer
from cyclex.tasks.audits import audit_columns
from cyclex.tasks.shared_work import OBSERVATIONS, History, SharedGraph, data_key
from cyclex.tasks.spec.grid import Arm, Cell
from cyclex.tasks.spec.sweeps import STEPS
from cyclex.tasks.spec.values import function_name

Run = dict[str, Any]


class ArmRun:
    """What it gathers as it goes stays, even if the run breaks off."""

    def __init__(
        self, cell: Cell, graph: SharedGraph, arm: Arm, scorer: Scorer, keeps_classes: bool
    ) -> None:
        self._cell, self._settings, self._graph, self._arm = cell, cell.settings, graph, arm
        self._lab = graph.lab_for(cell)
        self._fits = self._lab.fits_for(cell, graph)
        self._scorer = scorer
        self._keeps_classes = keeps_classes or bool(cell.audit)
        self._loop: Loop | None = None
        self._steps: list[Run] = []
        self.history: History = ()
        self.classes: list[EquivalenceClass] = []  # after 0, 1, 2, … experiments, if it keeps them
        self.answer: Answer | None = None

    def execute(self) -> Run:
        started = self._lab.clock() - self._graph.seconds - self._lab.seconds
        try:
            outcome = self._outcome()
        except Exception as error:
            outcome = failure(error)
        outcome["seconds"] = self._lab.clock() - started
        try:
            outcome |= self._audit() if self._cell.audit and self.classes else {}
        except Exception as error:
            outcome |= failure(error) | {"correct": False}
        return {
            **outcome,
            **self._spent(),
            "chosen": [variable for targets in self.history for variable in targets],
            "set_sizes": list(map(len, self.history)),
            "not_by_policy": self._loop.not_by_policy if self._loop else 0,
            "steps": self._steps if self._cell.record == STEPS else None,
        }

    def _outcome(self) -> Run:
        cell, deadline = self._cell, Deadline(self._cell.time_limit)
        learner = cell.function_or_name(self._settings.learner)
        metrics: dict[str, Any] = {
            function_name(name): cell.function_or_name(name) for name in cell.metrics
        }
        self._loop = loop = self._new_loop()
        while True:
            if self._keeps_classes:
                self.classes.append(loop.candidates)
            if cell.record == STEPS:
                self.answer = self._answer(loop, learner)
                accuracy = self._scorer.accuracy(self.answer, metrics)
                self._steps.append(self._spent() | accuracy | self._scorer.calibration(self.answer))
            if not ((targets := loop.suggest()) and self._is_allowed(targets)):
                break
            deadline.check()
            self._experiment(loop, targets)
        if cell.record != STEPS:
            self.answer = self._answer(loop, learner)
            accuracy = self._scorer.accuracy(self.answer, metrics)
        return accuracy | self._status(loop)

    def _new_loop(self) -> Loop:
        arm, settings = self._arm, self._settings
        # A policy meets the same luck whatever its parameters.
        rng = np.random.default_rng(self._graph.seed("policy", arm.policy_name, arm.sampler))
        policy = make_policy(
            arm.new_policy(), arm.new_sampler(), settings.draws, settings.prior, rng
        )
        return Loop(
            self._fits.after(()),
            policy,
            self._graph.names,
            checked_rule(settings.targets),
            further_experiments(settings.verify, settings.nodes),
            costs=Costs(self._lab.lab.costs, checked_budget(settings.cost_budget)),
            batch=checked_batch(settings.batch),
            observe=partial(self._lab.samples, OBSERVATIONS),
        )

    def _experiment(self, loop: Loop, targets: Targets) -> None:
        history = (*self.history, targets)
        shown = Experiment(targets, partial(self._lab.samples, data_key(history)))
        loop.learn(shown, self._fits.after(history, loop.fit))
        self.history = history

    def _is_allowed(self, targets: Targets) -> bool:
        history, settings = self.history, self._settings
        if settings.budget is not None:
            return len(history) < settings.budget
        return targets in history or len(set(history)) < settings.nodes  # the planner caps repeats

    def _answer(self, loop: Loop, learner: Any) -> Answer:
        if not callable(learner):
            return Answer.of_designer(loop, self._fits.mode, self._graph.seed("ties", ()))
        experiments = [
            (targets, self._lab.samples(data_key(self.history[:number])))
            for number, targets in enumerate(self.history, 1)
        ]
        seed = self._graph.seed("learner", self.history)
        return Answer.of_learner(learner, self._lab.samples(OBSERVATIONS), experiments, seed)

    def _status(self, loop: Loop) -> Run:
        if loop.identified:
            return {"status": "identified", "message": "; ".join(loop.warnings)}
        notes = loop.warnings
        if self._settings.budget is not None and loop.suggest():
            status = "budget"
        elif loop.over_budget:
            status, notes = "budget", [loop.costs.shortfall, *notes]
        else:
            status, notes = "undecided", [loop.what_stays_open(), *notes]
        return {"status": status, "message": "; ".join(notes), "correct": False}

    def _spent(self) -> Run:
        settings, history, loop = self._settings, self.history, self._loop
        samples = len(history) * (settings.experiment_samples or settings.samples)
        reads_samples = self._fits.mode.reads == "samples" or is_own(settings.learner)
        return {
            "experiments": len(history),
            "interventions": sum(map(len, history)),
            "variables_set": len(set().union(*history)),
            "samples_spent": samples if reads_samples else None,
            "rounds": loop.rounds if loop else 0,
            "cost": loop.costs.spent if loop else 0.0,
        }

    def _audit(self) -> Run:
        arm, draws = self._arm, self._settings.draws
        rng = np.random.default_rng(self._graph.seed("audit", arm.sampler, draws))
        estimate = estimator(arm.new_sampler(), draws, rng) if arm.sampler else None
        return audit_columns(self._cell.audit, self.classes, estimate)


def failure(error: Exception) -> Run:
    if isinstance(error, IcaError | SimulationError | TooLargeError):
        return {"status": "failed", "message": str(error)}
    # A user's own function leaves its traceback as a note.
    notes = getattr(error, "__notes__", None) or getattr(error.__cause__, "__notes__", [])
    if isinstance(error, TimeoutError) and not notes:
        return {"status": "timeout", "message": "the time limit passed"}
    return {"status": "error", "message": "\n".join([f"{type(error).__name__}: {error}", *notes])}
