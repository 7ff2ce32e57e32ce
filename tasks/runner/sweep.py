"""Bring a folder, and its mirror, up to date with a spec."""

from contextlib import nullcontext
from pathlib import Path

from cyclex.tasks.runner.backlog import Backlog
from cyclex.tasks.runner.interruption import Interruption
from cyclex.tasks.runner.libraries import VersionLog
from cyclex.tasks.runner.progress import ProgressBar, note
from cyclex.tasks.runner.resume import count_stored, restore
from cyclex.tasks.spec.grid import cells
from cyclex.tasks.spec.parsing import Spec
from cyclex.tasks.store.ledger import Ledger
from cyclex.tasks.store.manifest import write_manifest
from cyclex.tasks.store.mirror.location import Location
from cyclex.tasks.store.mirror.sync import Mirror
from cyclex.tasks.store.ownership import earlier_study, sole_writer
from cyclex.tasks.store.parts import PartWriter, drop_retriable_runs, set_aside


def run_sweeps(
    spec: Spec,
    folder: Path,
    name: str,
    *,
    address: str | None = None,
    workers: int | None = None,
    retry: bool = False,
    mirror: Location | None = None,
) -> Ledger:
    """Compute the runs of `spec` that `folder` and `mirror` lack."""
    if workers is not None and (not isinstance(workers, int) or workers < 1):
        raise ValueError(f"workers must be a whole number, 1 or more, not {workers!r}.")
    kept = Mirror(mirror, folder, Ledger(cells(spec)), note) if mirror else None
    with sole_writer(folder):
        ledger = _complete(spec, folder, name, address, workers, retry, kept)
        while kept and kept.has_news:
            ledger = _complete(spec, folder, name, address, workers, retry, kept)
    if kept and kept.reachable:
        note(f"The mirror {mirror} is up to date.")
    elif kept:
        note(
            f"Warning: the mirror {mirror} is not up to date. Keep {folder}, and run the same "
            "command once the mirror can be reached."
        )
    return ledger


def _complete(
    spec: Spec,
    folder: Path,
    name: str,
    address: str | None,
    workers: int | None,
    retry: bool,
    mirror: Mirror | None,
) -> Ledger:
    """Ends early if the mirror, out of reach at first, turns out to hold a study."""
    damaged: list[Path] = []
    ledger = count_stored(spec, folder, earlier_study(folder), retry, damaged.append)
    for path in damaged:
        fate = "restored or recomputed" if mirror else "recomputed"
        note(f"{path} is damaged: moved to {set_aside(path)}; its runs will be {fate}.")
    if mirror and (restored := restore(spec, folder, retry, mirror, ledger)):
        note(f"Restored {restored:,} run{'s' * (restored > 1)} from {mirror.location}")
        ledger = count_stored(spec, folder, earlier_study(folder), retry, damaged.append)
    earlier = earlier_study(folder)
    if retry:
        drop_retriable_runs(folder)
    unfinished = ledger.stored_runs < ledger.expected_runs
    if unfinished or earlier is None or earlier.spec.resolved() != spec.resolved():
        write_manifest(folder, earlier.name if earlier else name, spec, earlier)
    if mirror and mirror.reachable:
        mirror.update()
    if unfinished:
        versions = VersionLog(folder, earlier.versions if earlier and ledger.stored_runs else {})
        _compute(ledger, PartWriter(folder, ledger.enter), address, workers, mirror, versions)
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

    with (
        Interruption() as interruption,
        ProgressBar(ledger.stored_runs, ledger.expected_runs) as progress,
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
                if mirror and mirror.calls_a_halt():
                    break
        finally:
            writer.flush()
