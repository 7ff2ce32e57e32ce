"""The Parquet files in `results/`.

Runs are added by replacing the last part with a longer copy of itself, until it is full. Every
change is thus one rename, so no run is ever on disk twice, and parts stay few and large.
"""

import re
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from cyclex.tasks.store.atomic import replace_file
from cyclex.tasks.store.columns import SCHEMA

RESULTS = "results"
DAMAGED = "damaged"
RETRIABLE = ("timeout", "error")
RUNS_PER_PART = 25_000
FLUSH_SECONDS = 2.0
_MOST_QUEUED = 2  # writes
_EMPTY = SCHEMA.empty_table()
# Other columns change seldom from run to run, or always: without a dictionary they are written
# twice as fast, and compress as well.
_FEW_VALUES = [
    *("trial", "nodes", "fvs", "fvs_lower_bound", "experiments", "interventions"),
    "chosen.list.element",
]


def part_paths(folder: Path) -> list[Path]:
    found = (folder / RESULTS).glob("part-*.parquet")
    return sorted((path for path in found if re.fullmatch(r"part-\d+", path.stem)), key=_number)


def read_parts(
    folder: Path, on_damage: Callable[[Path], object], columns: Sequence[str] | None = None
) -> Iterator[tuple[Path, pa.Table]]:
    """Each readable part in turn. The others are handed to `on_damage`."""
    for path in part_paths(folder):
        content = _content(path)  # an unreadable disk is an error, not a damaged part
        try:
            table = _decode(content, columns)
        except (pa.ArrowException, OSError, ValueError):
            on_damage(path)
        else:
            yield path, table


def set_aside(path: Path) -> Path:
    """Move a damaged part out of the way of Parquet readers."""
    target = path.parent.with_name(DAMAGED) / f"{path.name}.{time.time_ns()}"
    target.parent.mkdir(exist_ok=True)
    return path.rename(target)


def drop_retriable_runs(folder: Path) -> None:
    add_missing_columns(folder)
    for path, table in read_parts(folder, set_aside):
        kept = without_retriable_runs(table)
        if len(kept) < len(table):
            _write(path, kept)


def without_retriable_runs(table: pa.Table) -> pa.Table:
    return table.filter(pc.invert(pc.is_in(table["status"], pa.array(RETRIABLE))))


def add_missing_columns(folder: Path) -> None:
    """Give the parts of an earlier release today's columns, empty.

    Parquet readers take a folder's columns from its first file, so that goes first: a kill at any
    moment leaves a folder that shows every column that any part has.
    """
    for path in part_paths(folder):
        with suppress(pa.ArrowInvalid):  # a damaged part is set aside by whoever reads it whole
            if not set(pq.read_schema(path).names) >= set(SCHEMA.names):
                _write(path, _decode(_content(path)))


class PartWriter:
    """Appends runs to a folder whose damaged parts were set aside, then tells `on_stored`.

    A thread does both, so that the driver can go on taking in runs. Only `flush` waits for it.
    """

    def __init__(self, folder: Path, on_stored: Callable[[pa.Table], None]) -> None:
        self._on_stored = on_stored
        self._results = folder / RESULTS
        self._results.mkdir(exist_ok=True)
        add_missing_columns(folder)
        if paths := part_paths(folder):
            self._number, self._last = _number(paths[-1]), _decode(_content(paths[-1]))
        else:
            self._number, self._last = 0, _EMPTY
            _write(self._path, self._last)  # so that the folder opens before the first run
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
        _write(self._path, longer)
        self._on_stored(longer.slice(len(self._last)))
        self._last = longer

    @property
    def _path(self) -> Path:
        return self._results / f"part-{self._number:05}.parquet"


def _number(path: Path) -> int:
    return int(path.stem.removeprefix("part-"))


def _content(path: Path) -> pa.Buffer:
    """In Arrow's memory: its threads can abort the process if they free Python's as it exits."""
    with pa.OSFile(str(path)) as file:
        return file.read_buffer()


def _decode(content: pa.Buffer, columns: Sequence[str] | None = None) -> pa.Table:
    file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
    schema = SCHEMA if columns is None else pa.schema([SCHEMA.field(name) for name in columns])
    table = file.read(schema.names)
    for field in schema:
        if field.name not in table.column_names:  # written before the column existed
            table = table.append_column(field.name, pa.nulls(len(table), field.type))
    return table.select(schema.names).cast(schema)


def _write(path: Path, table: pa.Table) -> None:
    sink = pa.BufferOutputStream()
    # Every part mixes all the cells, so statistics would let a reader skip nothing.
    pq.write_table(
        table,
        sink,
        compression="zstd",
        write_page_checksum=True,
        write_statistics=False,
        use_dictionary=_FEW_VALUES,
        write_batch_size=RUNS_PER_PART,
    )
    replace_file(path, memoryview(sink.getvalue()))
