"""Where the new runs of a redo wait. The old ones stay until every new one is there."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
from cyclex.tasks.store.columns import SCHEMA
from cyclex.tasks.store.encoding import KEYS
from cyclex.tasks.store.ledger import Ledger
from cyclex.tasks.store.manifest import Manifest, intact_manifest, store_manifest
from cyclex.tasks.store.parts import add_missing_columns, ignore_damage, read_parts
from cyclex.tasks.store.revisions import replace_outdated
from cyclex.tasks.store.selection import Selection, is_chosen

STAGING = ".redo"  # a study of its own, within the folder


def begin_redo(folder: Path, manifest: Manifest, selection: Selection) -> Ledger | None:
    """A ledger that lacks only the chosen runs that are not staged yet. None if none is chosen."""
    ledger, staging = Ledger(manifest.cells), folder / STAGING
    chosen = np.zeros(ledger.expected_runs, bool)
    for part in read_parts(folder, ignore_damage):
        chosen[ledger.run_numbers(part.runs)[is_chosen(part.runs, selection)]] = True
    if not chosen.any():
        return None
    ledger.require_only(chosen)
    manifest = replace(manifest, redone=(*manifest.redone, selection))
    if staged := _staged_for(manifest, folder):
        manifest = manifest.with_versions(staged.versions)
    else:
        _discard(staging)
    staging.mkdir(exist_ok=True)
    store_manifest(staging, manifest)
    for part in read_parts(staging, Path.unlink, KEYS):
        ledger.enter(part.runs)
    return ledger


def commit_redo(folder: Path) -> Manifest:
    """Once the manifest is replaced, the next run finishes the rest if this one is killed."""
    if not (manifest := intact_manifest(folder / STAGING)):
        raise ValueError(f"{folder / STAGING} is damaged. The same command begins the redo anew.")
    store_manifest(folder, manifest)
    finish_redo(folder)
    return manifest


def finish_redo(folder: Path) -> None:
    """Move the runs of a committed redo to their places. Does nothing if there is none."""
    staging = folder / STAGING
    if staging.exists() and (manifest := intact_manifest(folder)) and _staged_for(manifest, folder):
        staged = [part.runs for part in read_parts(staging, ignore_damage)]
        new_runs = pa.concat_tables([SCHEMA.empty_table(), *staged])
        add_missing_columns(folder)
        replace_outdated(folder, Ledger(manifest.cells), manifest.redone, new_runs)
        _discard(staging)


def unfinished_redo(folder: Path) -> Selection | None:
    staged = intact_manifest(folder / STAGING)
    return staged.redone[-1] if staged and staged.redone else None


def _staged_for(manifest: Manifest, folder: Path) -> Manifest | None:
    """The staged study, if it is of the same redo with the same code."""
    staged = intact_manifest(folder / STAGING)
    is_same = staged and (staged.redone, staged.own_code) == (manifest.redone, manifest.own_code)
    return staged if is_same else None


def _discard(staging: Path) -> None:
    if staging.exists():
        shutil.rmtree(staging)
