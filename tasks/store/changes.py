"""Whether a new spec may take over a folder: it must ask for every stored run, unchanged."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from cyclex.tasks.spec.grid import Arm, Cell
from cyclex.tasks.spec.own_code.loading import is_same_code
from cyclex.tasks.store.ledger import Ledger

_MOST_NAMED = 5


def refuse_conflicts(folder: Path, earlier: Ledger, cells: Sequence[Cell]) -> None:
    found: dict[str, None] = {}
    for conflict in _conflicts(earlier, cells):
        found[conflict] = None
        if len(found) == _MOST_NAMED:
            break
    if found:
        raise ValueError(
            f"This spec would alter or drop runs stored in {folder}:\n"
            + "".join(f"  {conflict}\n" for conflict in found)
            + "A study can only be widened. Keep what is stored in the spec, and add to its lists "
            "or add a sweep; or give --out another folder."
        )


def _conflicts(earlier: Ledger, cells: Sequence[Cell]) -> Iterator[str]:
    by_key = {cell.key: cell for cell in cells}
    explained = 0
    for old in earlier.cells:
        stored = earlier.stored(old)
        if not stored.any():
            continue
        sweep = f"sweep {old.sweep!r}"
        new = by_key.get(old.key)
        if new is None:
            explained += 1
            if explained <= 4 * _MOST_NAMED:  # each explanation searches the grid
                yield from (f"{sweep}: {change}" for change in _setting_changes(old, cells))
            continue
        if stored[new.trials :].any():
            yield f"{sweep}: trials was {old.trials} and is now {new.trials}"
        for (name, before), (_, code) in zip(old.own_code, new.own_code, strict=True):
            if not is_same_code(before.digest, code.digest):
                yield f"{sweep}: the file of {name!r} has changed; put new code in another"
        digests = {(arm.policy, arm.sampler): arm.digest for arm in new.arms}
        for arm, has_runs in zip(old.arms, map(np.any, stored.T), strict=True):
            if has_runs and (arm.policy, arm.sampler) not in digests:
                yield f"{sweep}: {_describe(arm)} is no longer in the spec"
            elif has_runs and not is_same_code(arm.digest, digests[arm.policy, arm.sampler]):
                yield f"{sweep}: the file of {_describe(arm)} has changed; put new code in another"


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
