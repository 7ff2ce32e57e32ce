"""Join studies into a new one."""

import math
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pyarrow as pa
from cyclex.tasks.spec.own_code.loading import is_same_code
from cyclex.tasks.spec.parsing import Spec
from cyclex.tasks.store.columns import SCHEMA
from cyclex.tasks.store.ledger import Ledger
from cyclex.tasks.store.manifest import Manifest, intact_manifest, read_manifest, store_manifest
from cyclex.tasks.store.parts import PartWriter, read_parts
from cyclex.tasks.store.revisions import is_outdated

_INCIDENTAL = ("seconds", "sampler_seconds", "version")
_ROUNDING = {"rel_tol": 1e-6, "abs_tol": 1e-9}  # processors differ in a float's last digits
_COMPARED_AT_ONCE = 10_000


def merge_studies(folders: Mapping[str, Path], out: Path) -> Ledger:
    """`folders` are by the names that the user knows. `out` appears whole, or not at all."""
    _refuse_unless_new(out, folders)
    manifests = {name: _manifest_of(name, folder) for name, folder in folders.items()}
    _refuse_clashing_names(manifests)
    joined = _joined(out.resolve().name, list(manifests.values()))
    grid = Ledger(joined.cells)
    tables = {name: _runs_of(name, folder, manifests[name]) for name, folder in folders.items()}
    runs = _each_run_once(tables, grid)
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=f".{out.name}.", dir=out.parent) as scratch:
        draft = Path(scratch, "study")
        draft.mkdir()
        store_manifest(draft, joined)
        writer = PartWriter(draft, grid.enter)
        writer.add(runs)
        writer.flush()
        draft.rename(out.resolve())
    return grid


def _refuse_unless_new(out: Path, folders: Mapping[str, Path]) -> None:
    for name, folder in folders.items():
        if out.resolve().is_relative_to(folder.resolve()):
            raise ValueError(f"Merging never changes {name}. Give --out a folder outside it.")
    if out.exists() and (out.is_file() or any(out.iterdir())):
        raise ValueError(f"{out} exists already. Give --out a new or empty folder.")


def _manifest_of(name: str, folder: Path) -> Manifest:
    if manifest := intact_manifest(folder):
        return manifest
    read_manifest(folder)  # says what is wrong, if it is no study
    raise ValueError(f"The manifest of {name} is damaged. Run that study again, then merge.")


def _refuse_clashing_names(manifests: Mapping[str, Manifest]) -> None:
    """Runs know a user's code and graph files by name alone."""
    first: dict[str, tuple[str, str]] = {}
    for study, manifest in manifests.items():
        for name, digest in _digests(manifest):
            other, known = first.setdefault(name, (study, digest))
            if not (is_same_code(known, digest) or is_same_code(digest, known)):
                raise ValueError(
                    f"Cannot merge: the file of {name!r} differs between {other} and {study}, so "
                    "their runs conflict. Rename one, or bring its study up to date with --redo."
                )


def _digests(manifest: Manifest) -> Iterator[tuple[str, str]]:
    yield from ((name, code.digest) for name, code in manifest.own_code.items())
    for spec in manifest.specs:
        yield from ((name, file.digest) for name, file in spec.graph_files.items())


def _joined(name: str, manifests: list[Manifest]) -> Manifest:
    specs: list[Spec] = []
    for spec in (spec for manifest in manifests for spec in manifest.specs):
        if spec.resolved() not in map(Spec.resolved, specs):
            specs.append(spec)
    joined = Manifest(name, specs[0], {})
    for manifest in manifests:
        joined = joined.with_versions(manifest.versions)
    return replace(joined, merged=tuple(specs[1:]))


def _runs_of(name: str, folder: Path, manifest: Manifest) -> pa.Table:
    def refuse(path: Path) -> NoReturn:
        raise ValueError(f"{path.name} of {name} is damaged. Run that study again, then merge.")

    parts = read_parts(folder, refuse)
    current = [part.runs.filter(~is_outdated(part, manifest.redone)) for part in parts]
    return pa.concat_tables([SCHEMA.empty_table(), *current])


def _each_run_once(tables: Mapping[str, pa.Table], grid: Ledger) -> pa.Table:
    """Of a run that several studies hold, the first's is kept. Refuses one on which they differ."""
    runs = pa.concat_tables(tables.values())
    studies = np.repeat(list(tables), [len(table) for table in tables.values()])
    numbers = grid.run_numbers(runs)
    if (numbers < 0).any():
        raise ValueError(f"Cannot merge: {studies[numbers.argmin()]} has runs that its spec lacks.")
    _, firsts, of_run = np.unique(numbers, return_index=True, return_inverse=True)
    repeats = np.flatnonzero(firsts[of_run] != np.arange(len(runs)))
    outcomes = runs.drop_columns(list(_INCIDENTAL))
    for start in range(0, len(repeats), _COMPARED_AT_ONCE):
        later = repeats[start : start + _COMPARED_AT_ONCE]
        earlier = firsts[of_run[later]]
        if conflict := _first_conflict(outcomes.take(earlier), outcomes.take(later)):
            at, column = conflict
            one, other = runs.take([earlier[at], later[at]]).to_pylist()
            raise ValueError(
                f"Cannot merge: the run of policy {one['policy']!r} in trial {one['trial_id']} "
                f"conflicts. Its {column} is {one[column]!r} in {studies[earlier[at]]}, and "
                f"{other[column]!r} in {studies[later[at]]}. "
                "Bring one of the studies up to date with --redo or --retry."
            )
    return runs.take(firsts)


def _first_conflict(runs: pa.Table, others: pa.Table) -> tuple[int, str] | None:
    for column in runs.column_names:
        if not runs[column].equals(others[column]):
            pairs = zip(runs[column].to_pylist(), others[column].to_pylist(), strict=True)
            for at, pair in enumerate(pairs):
                if not _agree(*pair):
                    return at, column
    return None


def _agree(one: Any, other: Any) -> bool:
    match one, other:
        case (None, _) | (_, None):  # an earlier release did not store it
            return True
        case float(), float():
            return math.isclose(one, other, **_ROUNDING) or (math.isnan(one) and math.isnan(other))
        case list(), list():
            return len(one) == len(other) and all(map(_agree, one, other))
        case dict(), dict():
            return all(_agree(one[key], other[key]) for key in one)
    return one == other
