"""Find a trial of a stored study, and make its lab again."""

import os
from collections.abc import Container
from dataclasses import replace
from pathlib import Path

from cyclex.study.choices import unknown
from cyclex.study.world.lab import Lab
from cyclex.tasks.shared_work import SharedGraph
from cyclex.tasks.spec.grid import Arm, Cell
from cyclex.tasks.spec.own_code.loading import OwnCode, is_same_code, load_function
from cyclex.tasks.store.manifest import read_manifest
from cyclex.tasks.store.mirror.download import local_folder


def trial(folder: str | os.PathLike[str], trial_id: str) -> Lab:
    """The lab of a stored trial, as `simulate` gives one: its true `weights`, and the very samples
    that its runs met. It gives samples even if the study used an oracle.

    A graph family, noise or costs of your own are looked for in the working folder.
    """
    with local_folder(folder) as path:
        return names_and_lab(*find_trial(path, trial_id))[1]


def names_and_lab(cell: Cell, index: int) -> tuple[list[str], Lab]:
    cell = with_code(cell, (cell.settings.graph, cell.settings.noise, cell.settings.costs))
    graph = SharedGraph(cell, index)
    return graph.names, graph.lab_for(cell).lab.sampling()


def find_trial(folder: Path, trial_id: str) -> tuple[Cell, int]:
    grid = read_manifest(folder).cells
    key, _, number = str(trial_id).rpartition("-")
    for cell in grid:
        if cell.key == key and number.isdecimal() and int(number) < cell.trials:
            return cell, int(number)
    raise ValueError(
        f"{folder} has no trial {trial_id!r}; take an id from the column trial_id of the "
        f"results, such as {grid[0].trial_id(0)}"
    )


def chosen_arms(cell: Cell, policy: str | None, sampler: str | None) -> list[Arm]:
    """A policy's name stands for all of its parameters."""
    arms = list(cell.arms)
    for field, wanted in (("policy", policy), ("sampler", sampler)):
        if wanted is not None:
            present = dict.fromkeys(filter(None, (getattr(arm, field) for arm in arms)))
            arms = [arm for arm in arms if wanted in _names(arm, field)]
            if not arms:
                raise ValueError("in this trial: " + unknown(field, wanted, present))
    return arms


def with_code(cell: Cell, names: Container[str]) -> Cell:
    """A stored study holds only the digests of a user's functions. Load these again."""
    own = ((name, _reloaded(name, code.digest)) for name, code in cell.own_code if name in names)
    return replace(cell, own_code=tuple(own))


def arm_with_code(arm: Arm) -> Arm:
    if arm.digest is None:
        return arm
    return replace(arm, function=_reloaded(arm.code_name, arm.digest).function)


def _names(arm: Arm, field: str) -> tuple[str | None, ...]:
    return (arm.policy, arm.policy_name) if field == "policy" else (arm.sampler,)


def _reloaded(name: str, digest: str) -> OwnCode:
    try:
        own = load_function(name, Path())
    except ValueError as error:
        raise ValueError(f"this trial needs {name}; run from its folder ({error})") from error
    if not is_same_code(digest, own.digest):
        raise ValueError(f"the file of {name} has changed since the run")
    return own
