"""Keep a mirror up to date with a folder, and never at the cost of a run that only it holds."""

import hashlib
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple, Self

from cyclex.tasks.store.ledger import Ledger
from cyclex.tasks.store.manifest import MANIFEST
from cyclex.tasks.store.mirror.download import download, temporary_copy
from cyclex.tasks.store.mirror.location import Location, part_number
from cyclex.tasks.store.mirror.merging import adds_nothing
from cyclex.tasks.store.parts import part_paths

UPDATE_SECONDS = 15.0
_MOST_TAKINGS = 3  # each halts the run, so one that keeps failing is left for the end


class _File(NamedTuple):
    size: int
    digest: bytes

    @classmethod
    def of(cls, content: bytes) -> Self:
        return cls(len(content), hashlib.sha256(content).digest())


class Mirror:
    """Nothing is written to it until it is found empty, or its runs have been `taken`."""

    def __init__(
        self, location: Location, folder: Path, grid: Ledger, tell: Callable[[str], None]
    ) -> None:
        here, there = folder.resolve(), location.folder
        if there and (there.is_relative_to(here) or here.is_relative_to(there)):
            raise ValueError(f"The mirror {location} and the folder {folder} must lie apart.")
        self.location = location
        self.reachable = True
        self.has_news = False  # it answered late, and holds a study
        self._folder, self._grid, self._tell = folder, grid, tell
        self._files: dict[str, _File | None] | None = None  # a file is None if its write failed
        self._stamps: dict[str, tuple[int, ...]] = {}  # of the folder's files when last compared
        self._takings = 0
        self._failure: Exception | None = None

    @contextmanager
    def taken(self) -> Iterator[Path | None]:
        """A copy of the mirror, if there is one to be had, for the block to check and merge."""
        self.has_news, self._takings = False, self._takings + 1
        with temporary_copy(self.location) as copy:
            files: dict[str, _File | None] | None = None
            with self._warning_if_unreachable():
                names = download(self.location, copy)
                files = {name: _File.of((copy / name).read_bytes()) for name in names}
            yield copy if files else None
            self._files, self._stamps = files, {}

    def update(self) -> None:
        """Send what has changed. If the mirror is out of reach, warn, and leave it for later."""
        with self._warning_if_unreachable():
            sizes = self.location.sizes()
            if self._files is None and sizes:
                self.location.read(MANIFEST)  # a store may allow listing alone
                self.has_news = True
                return
            files = self._files or {}
            self._files = files = {name: files[name] for name in files.keys() & sizes.keys()}
            if len(files) < len(sizes) or any(
                file and file.size != sizes[name] for name, file in files.items()
            ):
                raise ValueError(
                    f"Another run is writing to the mirror {self.location}. Stop one of the two. "
                    f"The runs of this one are in {self._folder}, and the same command resumes."
                )
            # Runs only ever move to later parts, so in this order the mirror never lacks one.
            parts = [path.relative_to(self._folder).as_posix() for path in part_paths(self._folder)]
            for name in [MANIFEST, *sorted(parts, key=part_number, reverse=True)]:
                if not self._send(name, files):
                    return
            for name in sizes.keys() - {MANIFEST, *parts}:
                self._delete_if_redundant(name)

    @contextmanager
    def following(self) -> Iterator[None]:
        """Update in the background during the block, and once more however it ends."""
        stop = threading.Event()
        thread = threading.Thread(target=self._follow, args=[stop], name="mirror", daemon=True)
        thread.start()
        with ExitStack() as finish:
            finish.callback(self.update)
            finish.callback(thread.join)
            finish.callback(stop.set)
            yield

    def calls_a_halt(self) -> bool:
        """Whether there are runs to be `taken` first. Raises what ended the updates."""
        if self._failure:
            raise self._failure
        return self.has_news and self._takings < _MOST_TAKINGS

    def _follow(self, stop: threading.Event) -> None:
        try:
            while not stop.wait(UPDATE_SECONDS):
                self.update()
        except Exception as error:
            self._failure = error

    def _send(self, name: str, files: dict[str, _File | None]) -> bool:
        """False if the file has gone, as when the folder is being deleted."""
        try:
            with (self._folder / name).open("rb") as file:
                stamp = _stamp(os.fstat(file.fileno()))
                if files.get(name) and self._stamps.get(name) == stamp:
                    return True
                content = file.read()
        except FileNotFoundError:
            return False
        if (ours := _File.of(content)) != files.get(name):
            files[name] = None
            self.location.write(name, content)
        files[name], self._stamps[name] = ours, stamp
        return True

    def _delete_if_redundant(self, name: str) -> None:
        with temporary_copy(self.location) as copy:
            (copy / name).parent.mkdir()
            (copy / name).write_bytes(self.location.read(name))
            if adds_nothing(copy, self._folder, self._grid):
                self.location.delete(name)

    @contextmanager
    def _warning_if_unreachable(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if self.reachable:
                self._tell(
                    f"Warning: cannot reach the mirror {self.location} "
                    f"({error.__cause__ or error}). "
                    "The run goes on, and the mirror will catch up."
                )
            self.reachable = False
        else:
            if not self.reachable:
                self._tell(f"The mirror {self.location} can be reached again.")
            self.reachable = True


def _stamp(status: os.stat_result) -> tuple[int, ...]:
    return status.st_ino, status.st_mtime_ns, status.st_size
