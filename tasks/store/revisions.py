"""Runs that `--redo` has replaced.

The manifest lists the selection of each redo, and a part records its revision: how many of them
it has been through. So an outdated run is known as such in any copy, and never comes back.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
from cyclex.tasks.store.columns import SCHEMA
from cyclex.tasks.store.encoding import KEYS
from cyclex.tasks.store.ledger import Ledger
from cyclex.tasks.store.manifest import Manifest
from cyclex.tasks.store.parts import Part, ignore_damage, read_part, read_parts, write_part
from cyclex.tasks.store.selection import Selection, is_chosen
from numpy.typing import NDArray

_EVERY_RUN: Selection = {}


def is_outdated(part: Part, redone: Sequence[Selection]) -> NDArray[np.bool_]:
    outdated = np.zeros(len(part.runs), bool)
    for selection in redone[part.revision :]:
        outdated |= is_chosen(part.runs, selection)
    return outdated


def replace_outdated(
    folder: Path, grid: Ledger, redone: Sequence[Selection], new_runs: pa.Table | None = None
) -> None:
    """Bring every part to the latest revision. An outdated run without a new one is dropped.

    A new run takes the place of its old one, so neither the folder nor its mirror ever holds
    both or neither.
    """
    if not redone:
        return
    new_runs = SCHEMA.empty_table() if new_runs is None else new_runs
    new_numbers = grid.run_numbers(new_runs)
    for listed in read_parts(folder, ignore_damage, KEYS):
        if listed.revision < len(redone):
            part = read_part(listed.path)
            outdated = is_outdated(part, redone)
            successors = np.isin(new_numbers, grid.run_numbers(part.runs)[outdated])
            runs = pa.concat_tables([part.runs.filter(~outdated), new_runs.filter(successors)])
            write_part(part.path, runs, len(redone))


def latest(manifests: Sequence[Manifest]) -> Manifest | None:
    """Of the manifests of a study's copies, the first that knows of every redo."""
    if not manifests:
        return None
    found = max(manifests, key=lambda manifest: len(manifest.redone))
    for manifest in manifests:
        for one, other in zip(manifest.redone, found.redone, strict=False):
            if one != other and _EVERY_RUN not in (one, other):
                raise ValueError(
                    "The folder and its mirror have each had other runs redone. "
                    "Give --mirror another place, or --out a new folder."
                )
    return found


def covering(manifest: Manifest, revision: int) -> Manifest:
    """A redo whose record was lost with a manifest may have chosen any run."""
    lost = (_EVERY_RUN,) * (revision - len(manifest.redone))
    return replace(manifest, redone=(*manifest.redone, *lost))
