"""What a folder, and its mirror, already hold of a spec."""

from collections.abc import Callable
from pathlib import Path

from cyclex.tasks.runner.progress import note
from cyclex.tasks.spec.grid import cells
from cyclex.tasks.spec.parsing import Spec
from cyclex.tasks.store.atomic import replace_file
from cyclex.tasks.store.changes import refuse_conflicts
from cyclex.tasks.store.ledger import Ledger
from cyclex.tasks.store.manifest import (
    MANIFEST,
    Manifest,
    read_manifest,
    record_versions,
    write_manifest,
)
from cyclex.tasks.store.mirror.merging import drop_repeats, merge
from cyclex.tasks.store.mirror.sync import Mirror
from cyclex.tasks.store.ownership import earlier_study
from cyclex.tasks.store.parts import read_parts, without_retriable_runs


def count_stored(
    spec: Spec,
    folder: Path,
    earlier: Manifest | None,
    retry: bool,
    on_damage: Callable[[Path], None],
) -> Ledger:
    """Which runs of `spec` need no computing. Changes nothing, and refuses a conflicting spec."""
    ledger = Ledger(cells(spec))
    if earlier is None:
        return ledger
    changed = earlier.spec.resolved() != spec.resolved()
    before = Ledger(cells(earlier.spec) if changed else [])
    for _, runs in read_parts(folder, on_damage):
        kept = without_retriable_runs(runs) if retry else runs
        ledger.enter(kept)
        if changed:
            before.enter(kept)
    refuse_conflicts(folder, before, ledger.cells)
    return ledger


def count_mirrored(spec: Spec, folder: Path, retry: bool, mirror: Mirror, ledger: Ledger) -> None:
    """Enter in `ledger` the runs that would be restored, and change nothing."""
    with mirror.taken() as copy:
        if copy:
            count_stored(spec, copy, read_manifest(copy), retry, lambda _: None)
            drop_repeats(copy, ledger, folder)
            for _, runs in read_parts(copy, lambda _: None):
                ledger.enter(without_retriable_runs(runs) if retry else runs)


def restore(spec: Spec, folder: Path, retry: bool, mirror: Mirror, grid: Ledger) -> int:
    """Fetch the runs that only the mirror holds. Returns how many there were."""

    def tell_of_damage(path: Path) -> None:
        note(f"{path.name} is damaged in the mirror {mirror.location}, and will be replaced.")

    with mirror.taken() as copy:
        if copy is None:
            return 0
        theirs, ours = read_manifest(copy), earlier_study(folder)
        count_stored(spec, copy, theirs, retry, tell_of_damage)  # refuses another study
        if ours is None:
            replace_file(folder / MANIFEST, (copy / MANIFEST).read_bytes())
        elif (copy / MANIFEST).read_bytes() != (folder / MANIFEST).read_bytes():
            write_manifest(folder, ours.name, spec, ours)  # it must cover the runs of both
            record_versions(folder, theirs.versions)
        return merge(copy, folder, grid)
