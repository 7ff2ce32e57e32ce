"""Run a stored trial again, and tell each step."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from cyclex.stored_trials import arm_with_code, chosen_arms, find_trial, with_code
from cyclex.study.equivalence.counting import TooLargeError
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.ica import mode_named
from cyclex.study.ica.protocol import Targets
from cyclex.study.numerics.arrays import Floats
from cyclex.study.world.scoring import wrong_edges
from cyclex.tasks.arm_run import Run
from cyclex.tasks.spec.grid import Cell
from cyclex.tasks.store.reading import runs_of_trial
from cyclex.tasks.trial import Trial

Steps = list[tuple[Targets, EquivalenceClass]]

_PICTURES = (".png", ".pdf", ".svg")
_MOST_LISTED_EDGES = 60
_WRONG = {"false": "false edges", "missed": "missed edges", "reversed": "reversed edges, as given"}


class NotAsStoredError(Exception):
    """Raised once every run has been shown."""


def replay_trial(
    folder: Path, trial_id: str, policy: str | None, sampler: str | None, picture: Path | None
) -> Iterator[str]:
    if picture and picture.suffix.lower() not in _PICTURES:
        raise ValueError(f"--draw takes a file that ends in {', '.join(_PICTURES)}, not {picture}")
    cell, index = find_trial(folder, trial_id)
    cell = with_code(cell, dict(cell.own_code))
    arms = chosen_arms(cell, policy, sampler)
    stored = {(row["policy"], row["sampler"]): row for row in runs_of_trial(folder, trial_id)}
    differing = 0
    with threadpool_limits(1):  # as on a worker, so that the rounding is the same
        trial = Trial(cell, index)
        yield from _introduction(cell, index, trial)
        for arm in arms:
            yield f"\n{arm.policy}" + (f", sampler {arm.sampler}" if arm.sampler else "")
            try:
                run = trial.new_run(arm_with_code(arm), keeps_classes=True)
            except ValueError as error:
                if len(arms) == 1:
                    raise
                yield f"  not replayed: {error}"
                continue
            outcome, row = run.execute(), stored.get((arm.policy, arm.sampler))
            steps = list(zip(((), *run.history), run.classes, strict=False))
            yield from _step_lines(steps, trial.names)
            yield f"  {_summary(outcome)}"
            if run.answer and outcome.get("shd"):
                yield from _wrong_edges(run.answer.weights, trial)
            if row is None:
                yield "  the study has no row for this yet"
            elif changes := _changes(outcome, row):
                differing += 1
                yield f"  NOT as stored: {'; '.join(changes)}"
            else:
                yield "  the same as the stored row"
            if picture and steps:
                _draw(trial, steps, picture)
                yield f"  drawn in {picture}"
                picture = None
    if picture:
        raise ValueError("there is nothing to draw: no policy got as far as a class of models")
    if differing:
        raise NotAsStoredError(
            f"{differing} of {len(arms)} runs did not end as stored. Own code must take its "
            "randomness from rng; other versions or a time limit can also change a run"
        )


def _introduction(cell: Cell, index: int, trial: Trial) -> Iterator[str]:
    facts, settings = trial.graph_facts(), cell.settings
    fvs = facts["fvs"] if facts["fvs_optimal"] else f"{facts['fvs_lower_bound']} to {facts['fvs']}"
    ica = settings.ica + " (an oracle)" * (mode_named(settings.ica).reads == "jacobians")
    yield f"Trial {cell.trial_id(index)} of the sweep {cell.sweep!r}, with ica {ica}"
    yield f"{settings.graph}: {settings.nodes} nodes, {facts['edges']} edges, minimum FVS {fvs}"
    if facts["edges"] <= _MOST_LISTED_EDGES:
        edges = (f"{trial.names[u]} -> {trial.names[v]}" for u, v in sorted(trial.graph.edges()))
        yield f"true graph: {', '.join(edges)}"


def _step_lines(steps: Steps, names: Sequence[str]) -> Iterator[str]:
    for number, (targets, left) in enumerate(steps):
        action = "observe"
        if targets:
            action = "intervene on " + ", ".join(names[target] for target in targets)
        if len(targets) == 1 and len(rows := left.rows_for(targets[0])) == 1:
            action += f", whose row is {rows[0]}"
        open_variables = sum(map(len, left.blocks()))
        yield f"  {number:>3}  {action}: {_models(left)}, {open_variables} variables open"


def _models(candidates: EquivalenceClass) -> str:
    count = _count(candidates)
    if count is None:
        return "too many models to count"
    return (
        f"{Decimal(count):.2e} models" if count > 10**12 else f"{count:,} model{'s' * (count > 1)}"
    )


def _count(candidates: EquivalenceClass) -> int | None:
    try:
        return candidates.count()
    except TooLargeError:
        return None


def _summary(outcome: Run) -> str:
    parts = [f"{outcome['status']}, experiments: {outcome['experiments']}"]
    if outcome["status"] == "identified":
        parts.append("correct" if outcome["correct"] else "NOT correct")
    if (shd := outcome.get("shd")) is not None:
        parts.append(f"WRONG graph (shd {shd})" if shd else "right graph")
    if outcome.get("relative_error") is not None:
        parts.append(f"relative error {outcome['relative_error']:.2g}")
    if (probability := outcome.get("probability")) is not None and probability < 1:
        parts.append(f"probability {probability:.4g}")
    if outcome["not_by_policy"]:
        parts.append(f"{outcome['not_by_policy']} not chosen by the policy")
    return ", ".join(filter(None, [*parts, outcome["message"]]))


def _wrong_edges(estimate: Floats, trial: Trial) -> Iterator[str]:
    for kind, edges in wrong_edges(estimate, trial.lab.weights).items():
        named = [f"{trial.names[u]} -> {trial.names[v]}" for u, v in np.argwhere(edges.T)]
        if (more := len(named) - _MOST_LISTED_EDGES) > 0:
            named[_MOST_LISTED_EDGES:] = [f"and {more:,} more"]
        if named:
            yield f"    {_WRONG[kind]}: {', '.join(named)}"


def _changes(outcome: Run, stored: Run) -> list[str]:
    """An earlier release left some of these columns empty."""
    now, before = _compared(outcome), _compared(stored)
    return [
        f"{column} was {value}, and is now {now.get(column)}"
        for column, value in before.items()
        if value is not None and not _is_same(value, now.get(column))
    ]


def _compared(run: Run) -> Run:
    metrics = {metric["name"]: metric["value"] for metric in run.get("metrics") or ()}
    return {name: run.get(name) for name in ("status", "chosen", "shd", "relative_error")} | metrics


def _is_same(first: object, second: object) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=1e-3, abs_tol=1e-9)
    return first == second


def _draw(trial: Trial, steps: Steps, picture: Path) -> None:
    from cyclex.analysis.drawing.pictures import Step, draw_trial

    drawn = [Step(targets, left.marginals("sinkhorn") > 0, _count(left)) for targets, left in steps]
    draw_trial(trial.graph.edges(), drawn, picture, trial.names)
