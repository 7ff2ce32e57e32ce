"""Add to a folder the runs that only a copy of its study holds."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from cyclex.tasks.store.atomic import replace_file
from cyclex.tasks.store.ledger import Ledger
from cyclex.tasks.store.mirror.location import part_number
from cyclex.tasks.store.parts import RESULTS, part_paths, read_parts
from numpy.typing import NDArray

_KEYS = ("trial_id", "trial", "policy", "sampler")


def drop_repeats(copy: Path, grid: Ledger, known: Path | None = None) -> None:
    """Leave in `copy` each run of `grid` once, and none that the folder `known` holds.

    Parts reach a mirror one by one, so a run that moved between two can be in both.
    """
    seen = np.zeros(grid.expected_runs, bool)
    for _, keys in read_parts(known, _skip, _KEYS) if known else ():
        _first_occurrences(keys, grid, seen)
    for path, runs in read_parts(copy, _skip):
        fresh = _first_occurrences(runs, grid, seen)
        if not fresh.any():
            path.unlink()
        elif not fresh.all():
            pq.write_table(runs.filter(fresh), path, compression="zstd", write_page_checksum=True)


def merge(copy: Path, folder: Path, grid: Ledger) -> int:
    """Returns how many runs were added. Only whole new parts are, so a kill does no harm."""
    free = 1 + max(
        (part_number(path.name) for path in [*part_paths(copy), *part_paths(folder)]), default=0
    )
    drop_repeats(copy, grid, folder)
    added = 0
    for path, keys in read_parts(copy, _skip, _KEYS):
        target = folder / RESULTS / path.name
        if target.exists():
            target, free = target.with_name(f"part-{free:05}.parquet"), free + 1
        target.parent.mkdir(exist_ok=True)
        replace_file(target, path.read_bytes())
        added += len(keys)
    return added


def adds_nothing(copy: Path, folder: Path, grid: Ledger) -> bool:
    drop_repeats(copy, grid, folder)
    return not any(read_parts(copy, _skip, _KEYS))


def _first_occurrences(runs: pa.Table, grid: Ledger, seen: NDArray[np.bool_]) -> NDArray[np.bool_]:
    numbers = grid.run_numbers(runs)
    fresh = (numbers >= 0) & ~seen[numbers]
    seen[numbers[fresh]] = True
    return fresh


def _skip(damaged: Path) -> None:
    """Its runs count as missing."""
