"""Bring a folder, and its mirror, up to date with a spec."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial

from cyclex.tasks.runner.backlog import Backlog
from cyclex.tasks.runner.interruption import Interruption
from cyclex.tasks.runner.libraries import VersionLog
from cyclex.tasks.runner.progress import ProgressBar, counted, note
from cyclex.tasks.runner.resume import (
    Request,
    count_stored,
    is_intact,
    mirror_of,
    recover,
    set_aside_aloud,
)
from cyclex.tasks.store.ledger import Ledger
from cyclex.tasks.store.manifest import Manifest, manifest_for, store_manifest
from cyclex.tasks.store.mirror.location import Location
from cyclex.tasks.store.mirror.sync import Mirror
from cyclex.tasks.store.ownership import sole_writer
from cyclex.tasks.store.parts import PartWriter, drop_retriable_runs
from cyclex.tasks.store.selection import Selection, describe
from cyclex.tasks.store.staging import STAGING, begin_redo, commit_redo

_MOST_PASSES = 6  # a further one follows damage, or a mirror that answered late
_Compute = Callable[..., None]


def run_sweeps(
    request: Request,
    *,
    address: str | None = None,
    workers: int | None = None,
    mirror: Location | None = None,
) -> Ledger:
    """Compute the runs that the folder and the mirror lack, and verify both."""
    if workers is not None and (not isinstance(workers, int) or workers < 1):
        raise ValueError(f"workers must be a whole number, 1 or more, not {workers!r}.")
    folder, kept = request.folder, mirror_of(request, mirror)
    compute = partial(_compute, address=address, workers=workers)
    for _ in range(_MOST_PASSES):
        with sole_writer(folder):
            manifest = recover(request, kept)
            if request.redo:
                manifest = _redo(request, request.redo, manifest, kept, compute)
                request = replace(request, redo=None)
            ledger = _complete(request, manifest, kept, compute)
            if kept:
                kept.update(read_back=True)
            if not is_intact(folder, ledger.stored_runs):
                note(f"Files in {folder} were damaged or deleted during the run. Repairing it.")
            elif not (kept and kept.needs_download):
                break
    else:
        raise OSError(f"The study's files keep changing. Check what else writes to {folder}.")
    if kept and not kept.reachable:
        raise OSError(
            f"Every run is stored in {folder}, but the mirror {mirror} is not up to date. "
            "Keep the folder, and run the same command once the mirror can be reached."
        )
    if kept:
        note(f"The mirror {mirror} is up to date.")
    return ledger


def _redo(
    request: Request,
    selection: Selection,
    earlier: Manifest,
    mirror: Mirror | None,
    compute: _Compute,
) -> Manifest:
    """Returns the study's new manifest."""
    folder, staging = request.folder, request.folder / STAGING
    ledger = begin_redo(folder, manifest_for(request.name, request.spec, earlier), selection)
    if ledger is None:
        nothing = f"--redo: no run stored in {folder} has {describe(selection)}."
        stored = count_stored(request, folder, earlier)
        if stored.stored_runs == stored.expected_runs:
            raise ValueError(f"{nothing} `cyclex.load` shows the values that there are.")
        note(f"{nothing} Computing the missing runs.")
        return earlier
    if mirror and mirror.reachable:
        mirror.update()
    if waiting := ledger.expected_runs - ledger.stored_runs:
        note(f"Computing {counted(waiting, 'run')} again. The old rows stay until all are done.")
        versions = VersionLog(staging, earlier.versions)
        compute(ledger, PartWriter(staging, ledger.enter), mirror=None, versions=versions)
    return commit_redo(folder)


def _complete(
    request: Request, earlier: Manifest, mirror: Mirror | None, compute: _Compute
) -> Ledger:
    """Ends early if the mirror, out of reach at first, turns out to hold a study."""
    folder = request.folder
    ledger = count_stored(request, folder, earlier, partial(set_aside_aloud, folder=folder))
    if request.retry:
        drop_retriable_runs(folder)
    unfinished = ledger.stored_runs < ledger.expected_runs
    if unfinished or not earlier.has_spec(request.spec):
        store_manifest(folder, manifest_for(request.name, request.spec, earlier))
    if mirror and mirror.reachable:
        mirror.update()
    if unfinished:
        versions = VersionLog(folder, earlier.versions if ledger.stored_runs else {})
        writer = PartWriter(folder, ledger.enter, len(earlier.redone))
        compute(ledger, writer, mirror=mirror, versions=versions)
    return ledger


def _compute(
    ledger: Ledger,
    writer: PartWriter,
    address: str | None,
    workers: int | None,
    mirror: Mirror | None,
    versions: VersionLog,
) -> None:
    # Importing Ray takes longer than finding that a study is finished.
    from cyclex.tasks.runner.connection import ray_session
    from cyclex.tasks.runner.dispatch import Dispatcher

    waived = ledger.waived_runs
    with (
        Interruption() as interruption,
        ProgressBar(ledger.stored_runs - waived, ledger.expected_runs - waived) as progress,
        ray_session(address, workers) as prefetch,
        mirror.following() if mirror else nullcontext(),
    ):
        interruption.listen()  # starting Ray replaces the handler of SIGTERM
        runs_left = ledger.expected_runs - ledger.stored_runs
        dispatcher = Dispatcher(Backlog(ledger), prefetch, runs_left, versions.note_worker)
        try:
            for runs in dispatcher:
                if runs:
                    writer.add(runs)
                progress.advance(
                    len(runs) if runs else 0, min(dispatcher.cores, workers or dispatcher.cores)
                )
                writer.flush_if_due()
                interruption.check()
                if mirror and mirror.needs_pause():
                    break
        finally:
            writer.flush()
