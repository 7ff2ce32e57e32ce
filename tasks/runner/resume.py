"""What a folder and its mirror already hold of a spec, and the repair of each from the other."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

from cyclex.tasks.runner.progress import counted, note
from cyclex.tasks.spec.grid import cells
from cyclex.tasks.spec.parsing import Spec
from cyclex.tasks.store.atomic import replace_file
from cyclex.tasks.store.changes import refuse_conflicts
from cyclex.tasks.store.columns import SCHEMA
from cyclex.tasks.store.encoding import KEYS
from cyclex.tasks.store.ledger import Ledger
from cyclex.tasks.store.manifest import (
    MANIFEST,
    MARKER,
    Manifest,
    intact_manifest,
    manifest_for,
    store_manifest,
)
from cyclex.tasks.store.mirror.location import Location
from cyclex.tasks.store.mirror.sync import Mirror
from cyclex.tasks.store.ownership import earlier_study
from cyclex.tasks.store.parts import (
    add_missing_columns,
    ignore_damage,
    part_paths,
    read_parts,
    set_aside,
    without_retriable_runs,
)
from cyclex.tasks.store.repeats import copy_parts, drop_repeats
from cyclex.tasks.store.revisions import covering, is_outdated, latest, replace_outdated
from cyclex.tasks.store.selection import Selection, is_chosen
from cyclex.tasks.store.staging import finish_redo


@dataclass(frozen=True)
class Request:
    """A study to complete. `retry` and `redo` name stored runs that are to be computed again."""

    spec: Spec
    folder: Path
    name: str
    retry: bool = False
    redo: Selection | None = None

    def __post_init__(self) -> None:
        if self.retry and self.redo:
            raise ValueError("Give --redo and --retry one after the other, not together.")


def mirror_of(request: Request, location: Location | None) -> Mirror | None:
    if location is None:
        return None
    return Mirror(location, request.folder, Ledger(cells(request.spec)), note)


def count_stored(
    request: Request,
    folder: Path,
    earlier: Manifest | None,
    on_damage: Callable[[Path], object] = ignore_damage,
) -> Ledger:
    """Which runs in `folder` need no computing. Changes nothing, and refuses a conflicting spec."""
    ledger, redone = Ledger(cells(request.spec)), earlier.redone if earlier else ()
    before = Ledger(earlier.cells if earlier and not earlier.has_spec(request.spec) else [])
    dropped = 0
    for part in read_parts(folder, on_damage, SCHEMA.names if redone or request.redo else KEYS):
        runs = part.runs.filter(~is_outdated(part, redone))
        if request.retry:
            runs = without_retriable_runs(runs)
        dropped += int((ledger.run_numbers(runs) < 0).sum())
        if request.redo:
            runs = runs.filter(~is_chosen(runs, request.redo))
        ledger.enter(runs)
        if before.cells:
            before.enter(runs)
    refuse_conflicts(folder, before, ledger.cells)
    if dropped:
        raise ValueError(
            f"This spec would drop {counted(dropped, 'run')} stored in {folder}. "
            "Give the spec that computed them, or give --out another folder."
        )
    return ledger


def count_available(request: Request, mirror: Mirror | None) -> Ledger:
    """The runs that the folder or the mirror holds. Changes nothing."""
    with _copies(request, mirror) as manifests:
        ledger, *others = _checked(request, manifests)
    for other in others:
        ledger.include(other)
    return ledger


def recover(request: Request, mirror: Mirror | None) -> Manifest:
    """Leave in the folder an intact manifest, and each intact run of either copy once."""
    folder = request.folder
    with _copies(request, mirror) as manifests:
        grid, *_ = _checked(request, manifests)
        copy = next((other for other in manifests if other != folder), None)

        def put_away(path: Path) -> None:
            if mirror and copy and path.is_relative_to(copy):
                mirror.keep_damaged(path.relative_to(copy).as_posix(), path.read_bytes())
            else:
                set_aside_aloud(path, folder)

        for side, intact in manifests.items():
            if not intact and (side / MANIFEST).exists():
                put_away(side / MANIFEST)
        manifest = _restore_manifest(request, manifests, copy)
        finish_redo(folder)
        for side in manifests:
            replace_outdated(side, grid, manifest.redone)
        drop_repeats(list(manifests), grid, put_away)
        if mirror and copy and (restored := copy_parts(copy, folder)):
            note(f"Restored {counted(restored, 'run')} from {mirror.location}")
    return manifest


def set_aside_aloud(path: Path, folder: Path) -> None:
    moved = set_aside(path, folder)
    note(f"{path} is damaged: moved to {moved}. What it held is restored or computed again.")


def is_intact(folder: Path, runs: int) -> bool:
    """Whether the folder's files are undamaged, and hold that many runs."""
    damaged: list[Path] = []
    found = sum(len(part.runs) for part in read_parts(folder, damaged.append, ["trial"]))
    return found == runs and not damaged and intact_manifest(folder) is not None


_Manifests = dict[Path, Manifest | None]  # of the folder, then of a copy of its mirror


@contextmanager
def _copies(request: Request, mirror: Mirror | None) -> Iterator[_Manifests]:
    with mirror.downloaded() if mirror else nullcontext() as copy:
        yield {side: earlier_study(side) for side in (request.folder, copy) if side}


def _checked(request: Request, manifests: _Manifests) -> list[Ledger]:
    """Each copy answers to its own manifest, or the other's, and to every redo of either."""
    newest = latest([manifest for manifest in manifests.values() if manifest])
    return [
        count_stored(request, side, newest and replace(own or newest, redone=newest.redone))
        for side, own in manifests.items()
    ]


def _restore_manifest(request: Request, manifests: _Manifests, copy: Path | None) -> Manifest:
    """Give the folder one that covers the runs of both copies."""
    folder, found = request.folder, [manifest for manifest in manifests.values() if manifest]
    if len(found) == len(manifests) and all(manifest == found[0] for manifest in found):
        return found[0]
    parts = (part for side in manifests for part in read_parts(side, ignore_damage, ["trial"]))
    revision = max((part.revision for part in parts), default=0)
    if len(found) == 1 and revision <= len(found[0].redone):
        if copy and not manifests[folder]:
            replace_file(folder / MANIFEST, (copy / MANIFEST).read_bytes())
            (folder / MARKER).touch()
        return found[0]
    if not found and any(map(part_paths, manifests)):
        unchecked = " Your own code is taken to be unchanged." * bool(request.spec.own_code)
        note(f"The manifest of {folder} was lost, and is rebuilt from the spec.{unchecked}")
    manifest = covering(_covering_manifest(request, found), revision)
    store_manifest(folder, manifest)
    add_missing_columns(folder)
    return manifest


def _covering_manifest(request: Request, found: list[Manifest]) -> Manifest:
    spec, newest = request.spec, latest(found)
    if request.redo and newest:  # the stored runs are still those of the old code
        stored = {name: code for one in (*found, newest) for name, code in one.own_code.items()}
        old = {name: stored.get(name, code) for name, code in spec.own_code.items()}
        spec = replace(spec, own_code=old)
    manifest = manifest_for(request.name, spec, newest)
    for other in found:
        manifest = manifest.with_versions(other.versions)
    return manifest
