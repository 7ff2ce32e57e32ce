"""The Parquet files in `results/`.

Runs are added by replacing the last part with a longer copy of itself, until it is full. Every
change is thus one rename, so no run is ever on disk twice, and parts stay few and large.
"""

import re
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
from cyclex.tasks.store.atomic import replace_file
from cyclex.tasks.store.columns import SCHEMA
from cyclex.tasks.store.encoding import DamageError, decode, encode
from cyclex.tasks.store.manifest import MANIFEST, intact_manifest

RESULTS = "results"
DAMAGED = "damaged"
PART_NAME = re.compile(r"part-\d+\.parquet")
_SET_ASIDE_NAME = re.compile(rf"(mirror-)?({PART_NAME.pattern}|{re.escape(MANIFEST)})\.\d{{19}}")
RETRIABLE = ("timeout", "error")
RUNS_PER_PART = 25_000
FLUSH_SECONDS = 2.0
_MOST_QUEUED = 2  # writes
_EMPTY = SCHEMA.empty_table()


class Part(NamedTuple):
    path: Path
    runs: pa.Table
    revision: int  # see `revisions`
    lacks_columns: bool


def part_name(number: int) -> str:
    return f"part-{number:05}.parquet"


def part_number(path: Path) -> int:
    return int(path.stem.removeprefix("part-"))


def part_paths(folder: Path) -> list[Path]:
    found = (folder / RESULTS).glob("part-*.parquet")
    return sorted((path for path in found if PART_NAME.fullmatch(path.name)), key=part_number)


def read_part(path: Path, columns: Sequence[str] = SCHEMA.names) -> Part:
    """Raises `DamageError`. An unreadable disk is an `OSError`, not a damaged part."""
    try:
        runs, revision, lacks_columns = decode(path.read_bytes(), columns)
    except DamageError as error:
        raise DamageError(f"{path} is damaged ({error}). The same command repairs it.") from error
    # Before format 3, only the manifest held the seed.
    lacks_seed = "seed" in columns and runs["seed"].null_count
    if lacks_seed and (manifest := intact_manifest(path.parents[1])):
        seeds = runs["seed"].fill_null(manifest.spec.seed)
        runs = runs.set_column(runs.column_names.index("seed"), "seed", seeds)
    return Part(path, runs, revision, lacks_columns)


def read_parts(
    folder: Path, on_damage: Callable[[Path], object], columns: Sequence[str] = SCHEMA.names
) -> Iterator[Part]:
    """Each intact part in turn. The others are handed to `on_damage`."""
    for path in part_paths(folder):
        try:
            part = read_part(path, columns)
        except FileNotFoundError:
            continue
        except DamageError:
            on_damage(path)
        else:
            yield part


def write_part(path: Path, runs: pa.Table, revision: int) -> None:
    replace_file(path, encode(runs, revision))


def ignore_damage(path: Path) -> None:
    """The part's runs count as missing."""


def damaged_path(folder: Path, name: str) -> Path:
    """A new place for a damaged file, out of the way of Parquet readers."""
    (folder / DAMAGED).mkdir(exist_ok=True)
    return folder / DAMAGED / f"{name}.{time.time_ns()}"


def set_aside(path: Path, folder: Path) -> Path:
    return path.rename(damaged_path(folder, path.name))


def has_set_aside(folder: Path) -> bool:
    return any(_SET_ASIDE_NAME.fullmatch(path.name) for path in (folder / DAMAGED).glob("*"))


def drop_retriable_runs(folder: Path) -> None:
    add_missing_columns(folder)
    for part in read_parts(folder, ignore_damage):
        kept = without_retriable_runs(part.runs)
        if len(kept) < len(part.runs):
            write_part(part.path, kept, part.revision)


def without_retriable_runs(table: pa.Table) -> pa.Table:
    return table.filter(pc.invert(pc.is_in(table["status"], pa.array(RETRIABLE))))


def add_missing_columns(folder: Path) -> None:
    """Give the parts of an earlier release today's columns, empty but for the seed.

    Parquet readers take a folder's columns from its first file, so that goes first: a kill at any
    moment leaves a folder that shows every column that any part has.
    """
    for part in read_parts(folder, ignore_damage, ["trial"]):
        if part.lacks_columns:
            write_part(part.path, read_part(part.path).runs, part.revision)


class PartWriter:
    """Appends runs to a folder whose damaged parts were set aside, then tells `on_stored`.

    A thread does both, so that the driver can go on taking in runs. Only `flush` waits for it.
    """

    def __init__(
        self, folder: Path, on_stored: Callable[[pa.Table], None], revision: int = 0
    ) -> None:
        self._on_stored, self._revision = on_stored, revision
        self._results = folder / RESULTS
        self._results.mkdir(exist_ok=True)
        add_missing_columns(folder)
        if paths := part_paths(folder):
            self._number, self._last = part_number(paths[-1]), read_part(paths[-1]).runs
        else:
            self._number, self._last = 0, _EMPTY
            self._write(self._last)  # so that the folder opens before the first run
        self._waiting: list[pa.Table] = []
        self._room = max(0, RUNS_PER_PART - len(self._last))  # once the waiting runs are in
        self._flushed_at = time.monotonic()
        self._thread = ThreadPoolExecutor(1, "parts")
        self._writes: deque[Future[None]] = deque()

    def add(self, runs: pa.Table) -> None:
        while len(runs):
            self._room = self._room or RUNS_PER_PART
            fitting = min(self._room, len(runs))
            self._waiting.append(runs.slice(0, fitting))
            runs, self._room = runs.slice(fitting), self._room - fitting
            if not self._room:
                self._hand_over()

    def flush_if_due(self) -> None:
        if time.monotonic() - self._flushed_at >= FLUSH_SECONDS:
            self._hand_over()

    def flush(self) -> None:
        self._hand_over(most_queued=0)

    def _hand_over(self, most_queued: int = _MOST_QUEUED) -> None:
        self._flushed_at = time.monotonic()
        if self._waiting:
            waiting, self._waiting = self._waiting, []
            self._writes.append(self._thread.submit(self._append, waiting))
        # A slow disk holds the driver back, which bounds its memory and what a kill can lose.
        while self._writes and (len(self._writes) > most_queued or self._writes[0].done()):
            if error := self._writes.popleft().exception():
                wait(self._writes)  # nothing may be written once the folder's lock is released
                self._writes.clear()
                raise error

    def _append(self, waiting: list[pa.Table]) -> None:
        if len(self._last) >= RUNS_PER_PART:
            self._number, self._last = self._number + 1, _EMPTY
        longer = pa.concat_tables([self._last, *waiting]).combine_chunks()
        self._write(longer)
        self._on_stored(longer.slice(len(self._last)))
        self._last = longer

    def _write(self, runs: pa.Table) -> None:
        write_part(self._results / part_name(self._number), runs, self._revision)
