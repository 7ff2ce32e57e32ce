"""Read a study, finished or running, without changing its folder."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from cyclex.tasks.store.columns import SCHEMA
from cyclex.tasks.store.encoding import KEYS
from cyclex.tasks.store.ledger import Ledger
from cyclex.tasks.store.manifest import Manifest, read_manifest
from cyclex.tasks.store.ownership import is_running
from cyclex.tasks.store.parts import read_parts


@dataclass(frozen=True)
class Survey:
    manifest: Manifest
    ledger: Ledger
    damaged: list[Path]
    running: bool


def survey(folder: Path) -> Survey:
    manifest = read_manifest(folder)
    running = is_running(folder)
    ledger = Ledger(manifest.cells)
    damaged: list[Path] = []
    for part in read_parts(folder, damaged.append, KEYS):
        ledger.enter(part.runs)
    return Survey(manifest, ledger, damaged, running)


def read_runs(folder: Path, grid: Ledger, omit: Sequence[str] = ()) -> pa.Table:
    """The stored runs of `grid`, in its order: by cell, then trial, then arm."""
    names = [name for name in SCHEMA.names if name not in omit]
    parts = [part.runs for part in read_parts(folder, _warn_of_damage, names)]
    if not parts:
        return SCHEMA.empty_table().select(names)
    numbers = np.concatenate([grid.run_numbers(runs) for runs in parts])
    distinct, firsts = np.unique(numbers, return_index=True)
    order = firsts[distinct >= 0]
    columns = dict(zip(names, pa.concat_tables(parts).columns, strict=True))
    del parts
    # One column at a time, so that the runs are never in memory twice.
    return pa.table({name: columns.pop(name).take(order) for name in names})


def runs_of_trial(folder: Path, trial_id: str) -> list[dict[str, Any]]:
    """The stored runs of one trial."""
    return [
        run
        for part in read_parts(folder, _warn_of_damage)
        for run in part.runs.filter(pc.equal(part.runs["trial_id"], trial_id)).to_pylist()
    ]


def _warn_of_damage(path: Path) -> None:
    warnings.warn(
        f"{path} is damaged, so its runs are left out. Run the study again to recompute them.",
        stacklevel=2,
    )
