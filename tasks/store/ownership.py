"""Who may write to a folder: one run at a time, and never over someone else's files."""

import fcntl
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from cyclex.tasks.store.atomic import draft_of
from cyclex.tasks.store.lease import EXPIRY_SECONDS, LEASE, is_leased, leased
from cyclex.tasks.store.manifest import MANIFEST, Manifest, read_manifest

_LOCK = ".lock"
HARMLESS = {_LOCK, LEASE, draft_of(Path(MANIFEST)).name, ".DS_Store", "lost+found"}
_EXPIRY = f"If it was killed, the folder is free {EXPIRY_SECONDS:.0f} s later."


def earlier_study(folder: Path) -> Manifest | None:
    """The study in `folder`, or None if it is free. Refuses a folder that holds anything else."""
    if not folder.exists():
        return None
    if not folder.is_dir():
        raise ValueError(f"{folder} is a file. Give --out a new or empty folder.")
    names = {path.name for path in folder.iterdir()} - HARMLESS
    if MANIFEST in names:
        return read_manifest(folder)
    if names:
        raise ValueError(
            f"{folder} is not a study, and it is not empty (it holds {min(names)}). "
            "Give --out a new or empty folder."
        )
    return None


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Hold the folder's lock. The system releases it however the process ends."""
    if not (folder / _LOCK).exists():
        earlier_study(folder)  # leave not even a lock in a folder that is refused
    folder.mkdir(parents=True, exist_ok=True)
    busy = (
        f"Another run is writing to {folder}. Wait for it or stop it, or give --out another folder."
    )
    with (folder / _LOCK).open("a") as lock, ExitStack() as held:
        try:
            if not _try_lock(lock, fcntl.LOCK_EX):
                time.sleep(0.2)  # `is_running` holds the lock for an instant
                if not _try_lock(lock, fcntl.LOCK_EX):
                    raise ValueError(busy)
        except OSError:  # no `flock`, as on many a Lustre or NFS mount
            try:
                held.enter_context(leased(folder))
            except FileExistsError:
                raise ValueError(f"{busy} {_EXPIRY}") from None
        else:
            if is_leased(folder):  # by a node that mounts the folder without `flock`
                raise ValueError(f"{busy} {_EXPIRY}")
        yield


def is_running(folder: Path) -> bool:
    with suppress(OSError), (folder / _LOCK).open() as lock:
        if not _try_lock(lock, fcntl.LOCK_SH):
            return True
    return is_leased(folder)


def _try_lock(lock: IO[str], mode: int) -> bool:
    try:
        fcntl.flock(lock, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
