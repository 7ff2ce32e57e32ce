"""Run the designer's loop on the data that a user has so far."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cyclex.advice.datasets import Datasets
from cyclex.study.arrangements import conflict
from cyclex.study.costs import Costs
from cyclex.study.designer import Loop
from cyclex.study.equivalence.knowledge import Knowledge
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.ica import mode_named
from cyclex.study.ica.protocol import Experiment, Fit, IcaError, Mode, Needs, Options, Targets
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.inference.duplicates import SeenRows
from cyclex.study.numerics.arrays import Floats
from cyclex.study.own import OwnFunction
from cyclex.study.policies import LEARNT, make_policy

_POLICY = "per-cost"  # which is the paper's policy when all costs are equal


def sample_mode(ica: str | OwnFunction, rule: int | str, soft: bool) -> Mode:
    """The mode of that name, if it can advise on such experiments."""
    mode = mode_named(ica)
    if mode.reads != "samples":
        raise ValueError(f"ica = {ica!r} reads the true model, not samples: try 'calibrated'")
    if reason := conflict(ica, _POLICY, rule, soft):
        raise ValueError(reason)
    return mode


def check_fit_for(mode: Mode, ica: object, data: Datasets) -> None:
    count, size = data.observed.shape
    if count < (needed := mode.fewest_samples(size)):
        raise ValueError(
            f"ica = {ica!r} needs {needed:,} observations of {size} variables, not {count:,}"
        )


def without_duplicates(data: Datasets) -> tuple[Datasets, tuple[Diagnostic, ...]]:
    seen, observed = SeenRows(data.names).after((), data.observed)
    experiments = []
    for targets, samples in data.experiments:
        seen, fresh = seen.after(targets, samples)
        experiments += [(targets, fresh)] * bool(len(fresh))
    return replace(data, observed=observed, experiments=experiments), seen.diagnostics


class Design(NamedTuple):
    """How the user's experiments may be arranged."""

    rule: int | str
    checks: int
    batch: int | str
    costs: Costs
    cannot: Collection[int]


def learn(
    data: Datasets, mode: Mode, options: Options, design: Design, knowledge: Knowledge
) -> Loop:
    rule, checks, batch, costs, cannot = design
    policy = make_policy(_POLICY, "auto", 1000, LEARNT, np.random.default_rng(options.seed))
    try:
        fit = mode.fit(data.observed, options)
    except IcaError as error:
        fit = _Failure(len(data.names), str(error))
    loop = Loop(
        fit, policy, data.names, rule, checks, knowledge.narrowed, cannot, costs=costs, batch=batch
    )
    waiting = list(data.experiments)
    while waiting:
        # An experiment is a check only if it comes after those that settle the answer.
        advised = loop.suggest() if checks else ()
        place = next((k for k, (targets, _) in enumerate(waiting) if targets == advised), 0)
        targets, samples = waiting.pop(place)
        options.progress(f"the experiment on {', '.join(data.names[t] for t in targets)}")
        loop.learn(_experiment(targets, samples))
    return loop


class _Failure(Fit):
    """Nothing is established, but the user still gets a guess."""

    def __init__(self, variables: int, reason: str) -> None:
        self.candidates, self._reason = EquivalenceClass(np.eye(variables)), reason
        self.needs = Needs(tuple(range(variables)), checks=np.full(variables, -np.inf))

    def after(self, experiment: Experiment) -> Fit:
        return self

    def diagnostics(self, candidates: EquivalenceClass) -> list[Diagnostic]:
        return [Diagnostic(Kind.FAILURE, (), f"Nothing could be established: {self._reason}")]

    @property
    def estimate(self) -> None:
        return None


def _experiment(targets: Targets, samples: Floats) -> Experiment:
    return Experiment(targets, lambda: samples)
