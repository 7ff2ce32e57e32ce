"""Who may write to a folder: one run at a time, and never over someone else's files."""

import fcntl
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import IO

from cyclex.tasks.store.encoding import has_checksum
from cyclex.tasks.store.lease import DRAFT, EXPIRY_SECONDS, LEASE, is_leased, leased
from cyclex.tasks.store.manifest import (
    HEADER,
    MANIFEST,
    MARKER,
    Manifest,
    has_header,
    intact_manifest,
    read_manifest,
)
from cyclex.tasks.store.parts import RESULTS, has_set_aside, part_paths

_LOCK = ".lock"
_HARMLESS = (_LOCK, f"{LEASE}*", f".*{DRAFT}", ".DS_Store", "lost+found")


def is_harmless(name: str) -> bool:
    """Whether a folder that holds this file may still count as empty."""
    return any(fnmatchcase(name, pattern) for pattern in _HARMLESS)


def earlier_study(folder: Path) -> Manifest | None:
    """The study in `folder`. None if it is free, or is a study that has lost its manifest.

    Refuses a folder that holds anything else.
    """
    if not folder.exists():
        return None
    if not folder.is_dir():
        raise ValueError(f"{folder} is a file. Give --out a new or empty folder.")
    if (manifest := intact_manifest(folder)) or _was_a_study(folder):
        return manifest
    names = {path.name for path in folder.iterdir() if not _is_leftover(path)}
    if MANIFEST in names:
        return read_manifest(folder)  # says what is wrong with it
    if names:
        raise ValueError(
            f"{folder} is not a study, and it is not empty (it holds {min(names)}). "
            "Give --out a new or empty folder."
        )
    return None


def _was_a_study(folder: Path) -> bool:
    """Any one trace will do, as each can be lost."""
    return (
        (folder / MARKER).exists()
        or has_set_aside(folder)
        or any(has_header(path.read_bytes()) for path in folder.glob(MANIFEST) if path.is_file())
        or any(has_checksum(path.read_bytes()) for path in part_paths(folder))
    )


def _is_leftover(path: Path) -> bool:
    """Whether it holds nothing that anyone could miss."""
    if path.name == MANIFEST and path.is_file():
        return HEADER.startswith(path.read_bytes())
    if path.name == RESULTS and path.is_dir():
        return all(is_harmless(inner.name) for inner in path.iterdir())
    return is_harmless(path.name)


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Hold the folder's lock, and its lease: on some mounts `flock` binds one machine only."""
    if not (folder / _LOCK).exists():
        earlier_study(folder)  # leave not even a lock in a folder that is refused
    folder.mkdir(parents=True, exist_ok=True)
    busy = (
        f"Another run is writing to {folder}. Wait for it or stop it, or give --out another folder."
    )
    with (folder / _LOCK).open("a") as lock, ExitStack() as held:
        with suppress(OSError):  # no `flock`, as on many a Lustre or NFS mount
            if not _try_lock(lock, fcntl.LOCK_EX):
                time.sleep(0.2)  # `is_running` holds the lock for an instant
                if not _try_lock(lock, fcntl.LOCK_EX):
                    raise ValueError(busy)
        try:
            held.enter_context(leased(folder))
        except FileExistsError:
            raise ValueError(
                f"{busy} If it was killed, the folder is free {EXPIRY_SECONDS:.0f} s later."
            ) from None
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
