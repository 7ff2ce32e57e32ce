"""A lock that holds across machines, where `flock` may not: a file that its holder keeps touching.

A contender first announces itself, with a file of its own, and only then looks for others. Of two
that do so at once, at least one sees the other. Ages are told by the file server's clock.
"""

import contextlib
import os
import random
import re
import secrets
import socket
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

LEASE = ".lease"  # the start of each one's name
DRAFT = ".draft"
EXPIRY_SECONDS = 60.0
_HOLDER = re.compile(r"\.lease-\w+-(?P<id>\d+)-(?P<host>.*)")
_RENEWAL_SECONDS = 5.0
_ATTEMPTS = 4
_LONGEST_BACKOFF_SECONDS = 0.1

_held: dict[Path, Path] = {}  # this process's leases, by folder


def is_leased(folder: Path) -> bool:
    return any(map(_is_live, folder.glob(f"{LEASE}*")))


def lease_over(path: Path) -> Path | None:
    """The lease under which this process writes `path`. Its file is gone if it was revoked."""
    return next(filter(None, map(_held.get, path.absolute().parents)), None)


@contextlib.contextmanager
def leased(folder: Path) -> Iterator[None]:
    """Raises `FileExistsError` if another process holds the lease."""
    folder = folder.absolute()
    for _ in range(_ATTEMPTS):
        with _announced(folder) as own:
            others = [path for path in folder.glob(f"{LEASE}*") if path != own]
            if not any(map(_is_live, others)):
                for expired in others:
                    _revoke(expired)
                with _holding(own):
                    yield
                return
        time.sleep(random.uniform(0, _LONGEST_BACKOFF_SECONDS))
    raise FileExistsError(folder)


@contextlib.contextmanager
def _announced(folder: Path) -> Iterator[Path]:
    """The name says all, so the file is never seen half written."""
    path = folder / f"{LEASE}-{secrets.token_hex(8)}-{os.getpid()}-{socket.gethostname()}"
    try:
        with path.open("x"):
            yield path
    finally:
        path.unlink(missing_ok=True)


@contextlib.contextmanager
def _holding(lease: Path) -> Iterator[None]:
    released = threading.Event()

    def renew() -> None:
        while not released.wait(_RENEWAL_SECONDS):
            with contextlib.suppress(OSError):
                os.utime(lease)

    threading.Thread(target=renew, name="lease", daemon=True).start()
    _held[lease.parent] = lease
    try:
        yield
    finally:
        released.set()
        if _held.get(lease.parent) == lease:
            del _held[lease.parent]


def _revoke(lease: Path) -> None:
    """Its holder may only be asleep, about to rename a draft. So its drafts go too."""
    lease.unlink(missing_ok=True)
    for draft in lease.parent.rglob(f".*{lease.name}{DRAFT}"):
        draft.unlink(missing_ok=True)


def _is_live(lease: Path) -> bool:
    try:
        with lease.open("rb") as file:  # opening makes NFS look again
            renewed = os.fstat(file.fileno()).st_mtime
    except FileNotFoundError:
        return False
    holder = _HOLDER.fullmatch(lease.name)
    if holder and holder["host"] == socket.gethostname() and _has_ended(int(holder["id"]), lease):
        return False
    return _server_time(lease.parent) - renewed < EXPIRY_SECONDS


def _has_ended(process: int, lease: Path) -> bool:
    """A holder keeps its lease open, which one that merely has the same id does not."""
    try:
        return str(lease.resolve()) not in [
            one.path for one in psutil.Process(process).open_files()
        ]
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)


def _server_time(folder: Path) -> float:
    try:
        with tempfile.TemporaryFile(prefix=".", suffix=DRAFT, dir=folder) as new:
            return os.fstat(new.fileno()).st_mtime
    except OSError:  # one who cannot write here only reports on the lease
        return time.time()
