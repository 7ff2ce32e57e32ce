"""Advice on a real study: what its data say about the graph, and which experiment to do next."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from cyclex.advice import checks
from cyclex.advice.conditions import Labels
from cyclex.advice.datasets import Datasets, Experiments, read_datasets
from cyclex.advice.findings import established, in_order, likely_edges
from cyclex.advice.guessing import guess_notes, guessed_edges
from cyclex.advice.learning import Design, check_fit_for, learn, sample_mode, without_duplicates
from cyclex.advice.names import Names
from cyclex.advice.predictions import Predictions
from cyclex.advice.result import Advice
from cyclex.advice.statements import Arrows, Naming, checked_least_effect
from cyclex.advice.units import in_safe_units
from cyclex.heartbeat import heartbeat
from cyclex.own_code import loaded
from cyclex.study.arrangements import checked_verify, further_experiments
from cyclex.study.designer import Loop
from cyclex.study.equivalence.knowledge import Knowledge
from cyclex.study.equivalence.stability import choices
from cyclex.study.guess import best_guess
from cyclex.study.ica import checked_error_level, mode_named
from cyclex.study.ica.protocol import Mode, Options
from cyclex.study.inference.diagnostics import worst_first
from cyclex.study.own import OwnFunction
from cyclex.study.policies.target_sets import checked_rule
from cyclex.study.rounds import checked_batch

__all__ = ["Advice", "advise"]


def advise(
    observed: Any,
    experiments: Experiments | None = None,
    *,
    targets: int | str = 1,
    soft: bool = False,
    columns: Names | None = None,
    exclude: Names = (),
    drop_missing: bool = False,
    error_level: float = 0.01,
    condition: str | None = None,
    control: Names | None = None,
    labels: Labels | None = None,
    missing: Any = (),
    transpose: bool = False,
    ica: str | OwnFunction = "calibrated",
    verify: int | str = 0,
    stable: bool = False,
    forbid: Arrows = (),
    require: Arrows = (),
    no_causes: Names = (),
    cannot: Names = (),
    least_effect: float | None = None,
    costs: Any = None,
    cost_budget: float | None = None,
    batch: int | str = 1,
) -> Advice:
    """Say which models fit the data, and where to intervene next.

    `observed` and each experiment's data are a path, a data frame or an array, with a row for each
    sample. `experiments` maps a target's name, or a tuple of names, to its data; a list of such
    pairs may repeat a target. `targets` is how many variables the next experiment may set: a
    number, "per-component" or "any". With `soft`, a target may have kept some of its causes.
    `ica` is the way to learn from samples, and `verify` asks for further experiments that check the
    answer: a number, or "all".

    One table may hold everything: its column `condition` has the value `control` in the
    observations, and elsewhere names the targets, or has values that `labels` maps to them, as in
    {2: "mek"}. `missing` lists numbers or words that stand for a missing value.

    What you know rules models out: that the system is `stable`, edges to `forbid` or `require`, as
    "a->b" or ("a", "b"), and variables with `no_causes`. Those that you `cannot` set are never
    suggested. The best guess lists no standardised effect below `least_effect`.

    `costs` maps variables to the cost of setting them, and the others cost 1. Each is paid for
    once, and all of them within `cost_budget`. The plan has up to `batch` experiments; with "all",
    it has enough to identify any of the models that fit.
    """
    rule, verify, batch = checked_rule(targets), checked_verify(verify), checked_batch(batch)
    mode, error_level = sample_mode(loaded(ica), rule, soft), checked_error_level(error_level)
    least_effect = checked_least_effect(least_effect)
    with heartbeat("reading the data") as progress:
        data = read_datasets(
            observed,
            experiments,
            columns=columns,
            exclude=exclude,
            drop_missing=drop_missing,
            condition=condition,
            control=control,
            labels=labels,
            missing=missing,
            transpose=transpose,
            most_variables=mode.most_variables,
        )
        check_fit_for(mode, ica, data)
        naming = Naming(data.variables, data.names)
        knowledge = naming.knowledge(stable, forbid, require, no_causes)
        design = Design(
            rule,
            further_experiments(verify, len(data.names)),
            batch,
            naming.costs(costs, cost_budget),
            naming.numbers("cannot", cannot),
        )
        options = Options(0, data.names, error_level, soft, progress)
        return _advice(data, mode, options, design, knowledge, least_effect)


def _advice(
    data: Datasets,
    mode: Mode,
    options: Options,
    design: Design,
    knowledge: Knowledge,
    least_effect: float | None,
) -> Advice:
    data, duplicates = without_duplicates(data)
    # A mode without tests has fixed thresholds, which must not depend on the units.
    data, units = in_safe_units(data, standard=not mode.tests)
    data = data if mode.tests else checks.unmixable(data, mode)
    loop = tested = learn(data, mode, options, design, knowledge)
    diagnostics = [*loop.diagnostics, *duplicates]
    if not mode.tests:
        tested = learn(data, mode_named(checks.CHECKING_MODE), options, design, knowledge)
        diagnostics += checks.borrowed(loop, tested, data.names)
    guess = best_guess(
        data.observed, data.experiments, mode, loop, knowledge, options, least_effect
    )
    options.progress("intervals, and the next experiments")
    if predictions := Predictions.of(tested, guess, data, units, options.error_level):
        diagnostics += predictions.contradictions(data, options.soft)
    found = established(loop, worst_first(diagnostics), mode, data, units, knowledge, design.cannot)
    edges = guessed_edges(guess, data.names, units, mode.gives_weights)
    notes = [*guess_notes(guess, data.names, least_effect), *_limits(found, loop, data, knowledge)]
    return replace(
        found,
        best_guess=in_order(edges, data.variables),
        edge_probabilities=likely_edges(guess.probabilities, data),
        notes=sorted({*found.notes, *notes}),
        _predictions=predictions,
    )


def _limits(found: Advice, loop: Loop, data: Datasets, knowledge: Knowledge) -> Iterator[str]:
    if knowledge.stable and any(ways is None for _, ways in choices(loop.candidates)):
        yield (
            "a feedback component has too many models to check each for stability, so there it "
            "ruled none out; the best guess takes the one with the weakest loops"
        )
    if found.identified and found.edges and not (data.experiments or found.components):
        yield (
            "no feedback was found, from observations alone; a very strong loop can pass for a "
            "one-way effect in reverse, which an experiment on either end would show"
        )
    if loop.over_budget:
        yield loop.costs.shortfall
