"""Keep each run once, within a folder and between it and a copy of its study."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from cyclex.tasks.store.atomic import replace_file
from cyclex.tasks.store.encoding import KEYS
from cyclex.tasks.store.ledger import Ledger
from cyclex.tasks.store.parts import (
    RESULTS,
    ignore_damage,
    part_name,
    part_number,
    part_paths,
    read_part,
    read_parts,
    write_part,
)


def drop_repeats(
    folders: list[Path], grid: Ledger, on_damage: Callable[[Path], object] = ignore_damage
) -> None:
    """Leave each run of `grid` in the first part that holds it, going through `folders` in turn.

    Parts reach a mirror one by one, so a run that moved between two can be in both.
    """
    seen = np.zeros(grid.expected_runs, bool)
    for part in (part for folder in folders for part in read_parts(folder, on_damage, KEYS)):
        numbers = grid.run_numbers(part.runs)
        is_first = np.zeros(len(numbers), bool)
        is_first[np.unique(numbers, return_index=True)[1]] = True
        is_first &= (numbers >= 0) & ~seen[numbers]
        seen[numbers[is_first]] = True
        if not is_first.all():
            write_part(part.path, read_part(part.path).runs.filter(is_first), part.revision)


def copy_parts(copy: Path, folder: Path) -> int:
    """Returns how many runs were added. Only whole new parts are, so a kill does no harm."""
    free = 1 + max(map(part_number, [*part_paths(copy), *part_paths(folder)]), default=0)
    added = 0
    for part in read_parts(copy, ignore_damage, KEYS):
        if len(part.runs):
            target = folder / RESULTS / part.path.name
            if target.exists():
                target, free = target.with_name(part_name(free)), free + 1
            target.parent.mkdir(exist_ok=True)
            replace_file(target, part.path.read_bytes())
            added += len(part.runs)
    return added


def adds_runs(copy: Path, folder: Path, grid: Ledger) -> bool:
    held = Ledger(grid.cells)
    for part in read_parts(folder, ignore_damage, KEYS):
        held.enter(part.runs)
    before = held.stored_runs
    for part in read_parts(copy, ignore_damage, KEYS):
        held.enter(part.runs)
    return held.stored_runs > before
