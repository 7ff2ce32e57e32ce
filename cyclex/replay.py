"""Run a stored trial again, and tell each step."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from threadpoolctl import threadpool_limits

from cyclex.study.choices import unknown
from cyclex.study.equivalence.counting import TooLargeError
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.ica import mode_named
from cyclex.study.ica.protocol import Targets
from cyclex.tasks.spec.grid import Arm, Cell
from cyclex.tasks.spec.own_code.loading import OwnCode, is_same_code, load_function
from cyclex.tasks.store.manifest import read_manifest
from cyclex.tasks.store.reading import runs_of_trial
from cyclex.tasks.trial import Run, Trial

Steps = list[tuple[Targets, EquivalenceClass]]

_PICTURES = (".png", ".pdf", ".svg")
_MOST_LISTED_EDGES = 60


def replay_trial(
    folder: Path, trial_id: str, policy: str | None, sampler: str | None, picture: Path | None
) -> Iterator[str]:
    if picture and picture.suffix.lower() not in _PICTURES:
        raise ValueError(f"--draw takes a file that ends in {', '.join(_PICTURES)}, not {picture}")
    cell, index = _find(folder, trial_id)
    own_code = tuple((name, _reloaded(name, code.digest)) for name, code in cell.own_code)
    cell = replace(cell, own_code=own_code)
    arms = _chosen_arms(cell, policy, sampler)
    stored = {(row["policy"], row["sampler"]): row for row in runs_of_trial(folder, trial_id)}
    with threadpool_limits(1):  # as on a worker, so that the rounding is the same
        trial = Trial(cell, index)
        yield from _introduction(cell, index, trial)
        for arm in arms:
            yield f"\n{arm.policy}" + (f", sampler {arm.sampler}" if arm.sampler else "")
            try:
                steps, outcome = _played(trial, _with_code(arm))
            except ValueError as error:
                if len(arms) == 1:
                    raise
                yield f"  not replayed: {error}"
                continue
            yield from _story(steps, trial.names)
            yield f"  {_verdict(outcome)}"
            yield f"  {_comparison(outcome, stored.get((arm.policy, arm.sampler)))}"
            if picture and steps:
                _draw(trial, steps, picture)
                yield f"  drawn in {picture}"
                picture = None
    if picture:
        raise ValueError("there is nothing to draw: no policy got as far as a class of models")


def _find(folder: Path, trial_id: str) -> tuple[Cell, int]:
    grid = read_manifest(folder).cells
    key, _, number = trial_id.rpartition("-")
    for cell in grid:
        if cell.key == key and number.isdecimal() and int(number) < cell.trials:
            return cell, int(number)
    raise ValueError(
        f"{folder} has no trial {trial_id!r}; take an id from the column trial_id of the "
        f"results, such as {grid[0].trial_id(0)}"
    )


def _chosen_arms(cell: Cell, policy: str | None, sampler: str | None) -> list[Arm]:
    arms = list(cell.arms)
    for field, wanted in (("policy", policy), ("sampler", sampler)):
        if wanted is not None:
            present = dict.fromkeys(filter(None, (getattr(arm, field) for arm in arms)))
            if wanted not in present:
                raise ValueError("in this trial: " + unknown(field, wanted, present))
            arms = [arm for arm in arms if getattr(arm, field) == wanted]
    return arms


def _with_code(arm: Arm) -> Arm:
    if arm.digest is None:
        return arm
    return replace(arm, function=_reloaded(arm.sampler or arm.policy, arm.digest).function)


def _reloaded(name: str, digest: str) -> OwnCode:
    own = load_function(name, Path())
    if not is_same_code(digest, own.digest):
        raise ValueError(f"the file of {name} has changed since the run")
    return own


def _played(trial: Trial, arm: Arm) -> tuple[Steps, Run]:
    steps: Steps = []
    return steps, trial.play(arm, lambda targets, left: steps.append((targets, left)))


def _introduction(cell: Cell, index: int, trial: Trial) -> Iterator[str]:
    facts, settings = trial.graph_facts(), cell.settings
    fvs = facts["fvs"] if facts["fvs_optimal"] else f"{facts['fvs_lower_bound']} to {facts['fvs']}"
    ica = settings.ica + " (an oracle)" * (mode_named(settings.ica).reads == "jacobians")
    yield f"Trial {cell.trial_id(index)} of the sweep {cell.sweep!r}, with ica {ica}"
    yield f"{settings.graph}: {settings.nodes} nodes, {facts['edges']} edges, minimum FVS {fvs}"
    if facts["edges"] <= _MOST_LISTED_EDGES:
        edges = (f"{trial.names[u]} -> {trial.names[v]}" for u, v in sorted(trial.graph.edges()))
        yield f"true graph: {', '.join(edges)}"


def _story(steps: Steps, names: Sequence[str]) -> Iterator[str]:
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


def _verdict(outcome: Run) -> str:
    parts = [f"{outcome['status']}, experiments: {outcome['experiments']}"]
    if outcome["status"] == "identified":
        parts.append("correct" if outcome["correct"] else "NOT correct")
        parts.append(f"WRONG graph (shd {outcome['shd']})" if outcome["shd"] else "right graph")
        if outcome["relative_error"] is not None:
            parts.append(f"relative error {outcome['relative_error']:.2g}")
    return ", ".join(filter(None, [*parts, outcome["message"]]))


def _comparison(outcome: Run, stored: Run | None) -> str:
    if stored is None:
        return "the study has no row for this yet"
    error, stored_error = outcome.get("relative_error") or 0, stored["relative_error"] or 0
    if all(outcome[column] == stored[column] for column in ("status", "chosen")) and math.isclose(
        error, stored_error, rel_tol=1e-3, abs_tol=1e-9
    ):
        return "the same as the stored row"
    return f"NOT as stored: {_verdict(stored)}, chosen {stored['chosen']}"


def _draw(trial: Trial, steps: Steps, picture: Path) -> None:
    from cyclex.analysis.drawing.pictures import Step, draw_trial

    drawn = [Step(targets, left.marginals("sinkhorn") > 0, _count(left)) for targets, left in steps]
    draw_trial(trial.graph.edges(), drawn, picture, trial.names)
