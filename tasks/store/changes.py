"""Whether a new spec may take over a folder: it must ask for every stored run, unchanged."""

import shlex
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from cyclex.tasks.spec.grid import Arm, Cell
from cyclex.tasks.spec.own_code.loading import is_same_code
from cyclex.tasks.store.ledger import Ledger

_MOST_NAMED = 5


class _Conflict(NamedTuple):
    sweep: str
    change: str
    redo: tuple[str, str] | None = None  # for changed code: the column and value of its runs


def refuse_conflicts(folder: Path, earlier: Ledger, cells: Sequence[Cell]) -> None:
    conflicts = list(dict.fromkeys(_conflicts(earlier, cells)))
    if conflicts:
        raise ValueError(
            f"This spec would alter or drop runs stored in {folder}:\n"
            + "".join(f"  sweep {one.sweep!r}: {one.change}\n" for one in conflicts[:_MOST_NAMED])
            + _way_forward(conflicts)
        )


def _way_forward(conflicts: list[_Conflict]) -> str:
    choices = [conflict.redo for conflict in conflicts if conflict.redo]
    if len(choices) < len(conflicts):
        return (
            "A study can only be widened. Keep what is stored in the spec, and add to its lists "
            "or add a sweep; or give --out another folder."
        )
    if len({column for column, _ in choices}) > 1:  # a run would have to match in each column
        choices = [("sweep", conflict.sweep) for conflict in conflicts]
    escaped = (f"{column}={value}".replace(",", "\\,") for column, value in dict.fromkeys(choices))
    flags = " ".join(f"--redo {shlex.quote(choice)}" for choice in escaped)
    return (
        f"To compute these runs again with the new code, run with {flags}\n"
        "To keep them, restore the file and put new code in another."
    )


def _conflicts(earlier: Ledger, cells: Sequence[Cell]) -> Iterator[_Conflict]:
    by_key = {cell.key: cell for cell in cells}
    explained = 0
    for old in earlier.cells:
        stored = earlier.stored(old)
        if not stored.any():
            continue
        new = by_key.get(old.key)
        if new is None:
            explained += 1
            if explained <= 4 * _MOST_NAMED:  # each explanation searches the grid
                yield from (_Conflict(old.sweep, change) for change in _setting_changes(old, cells))
            continue
        if stored[new.trials :].any():
            yield _Conflict(old.sweep, f"trials was {old.trials} and is now {new.trials}")
        yield from _code_changes(old, new)
        yield from _arm_changes(old.sweep, compress(old.arms, map(np.any, stored.T)), new)


def _code_changes(old: Cell, new: Cell) -> Iterator[_Conflict]:
    for (name, before), (_, code) in zip(old.own_code, new.own_code, strict=True):
        if not is_same_code(before.digest, code.digest):
            axes = (setting for setting in vars(old.settings).items() if setting[1] == name)
            redo = next(axes, ("sweep", old.sweep))  # a metric is no axis
            yield _Conflict(old.sweep, f"the file of {name!r} has changed", redo)


def _arm_changes(sweep: str, stored: Iterable[Arm], new: Cell) -> Iterator[_Conflict]:
    digests = {(arm.policy, arm.sampler): arm.digest for arm in new.arms}
    for arm in stored:
        if (arm.policy, arm.sampler) not in digests:
            yield _Conflict(sweep, f"{_describe(arm)} is no longer in the spec")
        elif not is_same_code(arm.digest, digests[arm.policy, arm.sampler]):
            redo = ("sampler" if arm.sampler else "policy", arm.code_name)
            yield _Conflict(sweep, f"the file of {_describe(arm)} has changed", redo)


def _setting_changes(old: Cell, cells: Sequence[Cell]) -> list[str]:
    """How `old` differs from the new cell that is most like it."""
    before = old.identity
    identities = [cell.identity for cell in cells if cell.sweep == old.sweep]
    if not identities:
        return ["it is no longer in the spec"]

    def differing(identity: dict[str, Any]) -> list[str]:
        return [key for key in before | identity if before.get(key) != identity.get(key)]

    nearest = min(identities, key=lambda identity: len(differing(identity)))
    return [
        f"{key} was {_shown(before.get(key))} and is now {_shown(nearest.get(key))}"
        if before.get(key) is None
        or all(identity.get(key) == nearest.get(key) for identity in identities)
        else f"{key} = {before.get(key)!r} is no longer in the spec"
        for key in differing(nearest)
    ]


def _shown(value: object) -> str:
    return "not set" if value is None else repr(value)


def _describe(arm: Arm) -> str:
    return f"policy {arm.policy!r}" + (f" with sampler {arm.sampler!r}" if arm.sampler else "")
