"""Keep a mirror up to date with a folder, and never at the cost of a run that only it holds."""

import hashlib
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, Self

from cyclex.tasks.store import encoding, manifest
from cyclex.tasks.store.ledger import Ledger
from cyclex.tasks.store.manifest import MANIFEST, MARKER
from cyclex.tasks.store.mirror.download import download, temporary_copy
from cyclex.tasks.store.mirror.location import FAILURES, Location, is_permanent
from cyclex.tasks.store.parts import RESULTS, damaged_path, part_paths
from cyclex.tasks.store.repeats import adds_runs

UPDATE_SECONDS = 15.0
_MOST_DOWNLOADS = 3  # each pauses the run, so one that keeps failing is left for the end


class _File(NamedTuple):
    size: int
    digest: bytes

    @classmethod
    def of(cls, content: bytes) -> Self:
        return cls(len(content), hashlib.sha256(content).digest())


_Files = dict[str, _File | None]  # None if it is to be sent again


class Mirror:
    """Nothing is written to it until it is found empty, or has been `downloaded` and accepted."""

    def __init__(
        self, location: Location, folder: Path, grid: Ledger, tell: Callable[[str], None]
    ) -> None:
        here, there = folder.resolve(), location.folder
        if there and (there.is_relative_to(here) or here.is_relative_to(there)):
            raise ValueError(f"The mirror {location} and the folder {folder} must lie apart.")
        self.location = location
        self.reachable = True
        self.needs_download = False  # it answered late, and is not empty
        self._folder, self._grid, self._tell = folder, grid, tell
        self._files: _Files | None = None
        self._stamps: dict[str, tuple[int, ...]] = {}  # of the folder's files when last compared
        self._kept: set[tuple[str, _File]] = set()
        self._downloads = 0
        self._is_starting = True
        self._failure: Exception | None = None

    @contextmanager
    def downloaded(self) -> Iterator[Path | None]:
        """A copy of the mirror, if there is one to be had, for the block to check and use."""
        self.needs_download, self._downloads = False, self._downloads + 1
        with temporary_copy(self.location) as copy:
            files: _Files | None = None
            with self._tolerating_outage():
                names = download(self.location, copy)
                files = {name: _File.of((copy / name).read_bytes()) for name in names}
            yield copy if files else None
            self._files, self._stamps = files, {}

    def update(self, read_back: bool = False) -> None:
        """Send what has changed. If the mirror is out of reach, warn, and leave it for later.

        A listing shows lost and truncated files. Only `read_back` finds a flipped bit.
        """
        with self._tolerating_outage():
            sizes = self.location.sizes()
            if self._files is None and sizes:
                self.location.read(max(sizes))  # a store may allow listing alone
                self.needs_download = True
                return
            known = self._files or {}
            self._files = files = {name: known[name] for name in known.keys() & sizes.keys()}
            if len(files) < len(sizes):
                raise self._second_writer()
            for name, file in files.items():
                if file and (read_back or file.size != sizes[name]):
                    self._compare(name, files)
            # Runs only ever move to later parts, so in this order the mirror never lacks one.
            parts = [f"{RESULTS}/{path.name}" for path in reversed(part_paths(self._folder))]
            for name in [MANIFEST, *parts]:
                self._send(name, files)
            for name in sizes.keys() - {MARKER, MANIFEST, *parts}:
                self._delete_if_redundant(name)

    @contextmanager
    def following(self) -> Iterator[None]:
        """Update in the background during the block, and once more however it ends."""
        self._is_starting = False
        stop = threading.Event()
        thread = threading.Thread(target=self._follow, args=[stop], name="mirror", daemon=True)
        thread.start()
        with ExitStack() as finish:
            finish.callback(self.update)
            finish.callback(thread.join)
            finish.callback(stop.set)
            yield

    def needs_pause(self) -> bool:
        """Whether it has runs to be `downloaded` first. Raises what ended the updates."""
        if self._failure:
            raise self._failure
        return self.needs_download and self._downloads < _MOST_DOWNLOADS

    def keep_damaged(self, name: str, content: bytes) -> None:
        """Before it is overwritten. That waits while the folder has no good file either."""
        if (damaged := (name, _File.of(content))) not in self._kept:
            self._kept.add(damaged)
            kept = damaged_path(self._folder, f"mirror-{Path(name).name}")
            kept.write_bytes(content)
            self._tell(
                f"{name} is damaged in the mirror {self.location}, and will be replaced. "
                f"It is kept as {kept}."
            )

    def _follow(self, stop: threading.Event) -> None:
        try:
            while not stop.wait(UPDATE_SECONDS):
                self.update()
        except Exception as error:
            self._failure = error

    def _compare(self, name: str, files: _Files) -> None:
        """A file that is not as we left it is another run's if its checksum holds."""
        with suppress(FileNotFoundError):
            if _File.of(content := self.location.read(name)) == files[name]:
                return
            if (manifest if name == MANIFEST else encoding).has_valid_checksum(content):
                raise self._second_writer()
            self.keep_damaged(name, content)
        files[name] = None

    def _send(self, name: str, files: _Files) -> None:
        """A file that is lost or damaged here is left as it is there, to be restored from."""
        try:
            with (self._folder / name).open("rb") as file:
                stamp = _stamp(os.fstat(file.fileno()))
                if files.get(name) and self._stamps.get(name) == stamp:
                    return
                content = file.read()
            if name == MANIFEST:
                manifest.decode_manifest(content, self._folder / name)
            else:
                encoding.decode(content, encoding.KEYS)
        except (FileNotFoundError, encoding.DamageError):
            return
        if _File.of(content) != files.get(name):
            if not files.get(MARKER):
                self._write(MARKER, b"", files)
            self._write(name, content, files)
        self._stamps[name] = stamp

    def _write(self, name: str, content: bytes, files: _Files) -> None:
        files[name] = None  # a write that seems to fail may yet arrive
        self.location.write(name, content)
        files[name] = _File.of(content)

    def _delete_if_redundant(self, name: str) -> None:
        with temporary_copy(self.location) as copy, suppress(FileNotFoundError):
            (copy / RESULTS).mkdir()
            (copy / name).write_bytes(self.location.read(name))
            if not adds_runs(copy, self._folder, self._grid):
                self.location.delete(name)

    def _second_writer(self) -> ValueError:
        return ValueError(
            f"Another run is writing to the mirror {self.location}. Stop one of the two. "
            f"The runs of this one are in {self._folder}, and the same command resumes."
        )

    @contextmanager
    def _tolerating_outage(self) -> Iterator[None]:
        try:
            yield
        except FAILURES as error:
            cause = error.__cause__ or error
            if self._is_starting and is_permanent(cause):
                raise ValueError(
                    f"Cannot use the mirror {self.location} ({cause}). "
                    "Check its spelling, that its bucket exists, and that you may write to it. "
                    "A server without TLS needs scheme=http among the URI's options."
                ) from None
            if self.reachable:
                self._tell(
                    f"Warning: cannot reach the mirror {self.location} ({cause}). "
                    "The run goes on, and the mirror will catch up."
                )
            self.reachable = False
        else:
            if not self.reachable:
                self._tell(f"The mirror {self.location} can be reached again.")
            self.reachable = True


def _stamp(status: os.stat_result) -> tuple[int, ...]:
    return status.st_ino, status.st_mtime_ns, status.st_size
