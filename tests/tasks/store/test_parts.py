import os
import resource
import signal
from contextlib import suppress

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from cyclex.tasks.store import parts
from cyclex.tasks.store.columns import SCHEMA
from cyclex.tasks.store.encoding import DamageError, decode, encode
from cyclex.tasks.store.parts import PartWriter, drop_retriable_runs, part_paths, read_parts


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(parts, "RUNS_PER_PART", 6)


def append(folder, rows):
    told = []
    writer = PartWriter(folder, told.append)
    writer.add(rows)
    writer.flush()
    return told


def on_disk(folder):
    return pq.read_table(folder / "results").cast(SCHEMA)


def test_a_folder_opens_in_pandas_before_its_first_row(tmp_path):
    PartWriter(tmp_path, print)
    assert list(pd.read_parquet(tmp_path / "results")) == SCHEMA.names


def test_many_short_runs_fill_few_parts(tmp_path, make_spec, blank_runs):
    rows = blank_runs(make_spec())
    told = [table for at in range(len(rows)) for table in append(tmp_path, rows.slice(at, 1))]
    assert [pq.read_metadata(path).num_rows for path in part_paths(tmp_path)] == [6, 6, 4]
    assert on_disk(tmp_path) == rows == pa.concat_tables(told)


def test_a_kill_at_any_write_leaves_no_row_twice_and_loses_none(
    tmp_path, make_spec, blank_runs, monkeypatch
):
    rows = blank_runs(make_spec())
    append(tmp_path, rows.slice(0, 4))
    seen = []
    # A draft is whole and not yet renamed when it is synced.
    monkeypatch.setattr(os, "fsync", lambda _: seen.append(on_disk(tmp_path)))
    append(tmp_path, rows.slice(4))
    assert seen == [rows.slice(0, count) for count in (4, 6, 12)]


def test_a_failed_write_keeps_the_earlier_rows(tmp_path, make_spec, blank_runs):
    rows = blank_runs(make_spec())
    append(tmp_path, rows.slice(0, 4))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(OSError, match=r"Cannot write .*part-00000.*same command"):
            append(tmp_path, rows.slice(4))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert on_disk(tmp_path) == rows.slice(0, 4)
    assert list((tmp_path / "results").iterdir()) == part_paths(tmp_path)


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content[: len(content) // 2],
        lambda content: b"",
        lambda content: content[:30] + bytes(200) + content[230:],
    ],
    ids=["truncated", "empty", "overwritten"],
)
def test_a_damaged_part_is_told_from_the_rest(tmp_path, make_spec, blank_runs, damage):
    append(tmp_path, blank_runs(make_spec()))
    first, second, third = part_paths(tmp_path)
    second.write_bytes(damage(second.read_bytes()))
    damaged = []
    assert [part.path for part in read_parts(tmp_path, damaged.append)] == [first, third]
    assert damaged == [second]


def test_a_part_from_before_a_column_existed_is_read(tmp_path, make_spec, blank_runs):
    rows = blank_runs(make_spec())
    (tmp_path / "results").mkdir()
    pq.write_table(rows.drop_columns("benefit"), tmp_path / "results" / "part-00000.parquet")
    assert [part.runs for part in read_parts(tmp_path, print)] == [rows]


def test_only_timeouts_and_errors_are_dropped_for_a_retry(tmp_path, make_spec, blank_runs):
    for status in ("identified", "timeout", "budget", "error", "failed"):
        append(tmp_path, blank_runs(make_spec(name=status, trials=1), status))
    drop_retriable_runs(tmp_path)
    left = pd.read_parquet(tmp_path / "results").status.value_counts().to_dict()
    assert left == {"identified": 4, "budget": 4, "failed": 4}


def test_no_flipped_bit_changes_a_row_unnoticed(make_spec, blank_runs):
    rows = blank_runs(make_spec())
    content, unnoticed = encode(rows, revision=0), 0
    assert pq.read_table(pa.BufferReader(content)).cast(SCHEMA) == rows
    # Beside the pages, every part of the footer; and the checksum, which lies before it.
    tag = content.index(b"cyclex-sha256")
    for at in [*range(0, len(content), 11), *range(tag, tag + 50)]:
        flipped = bytearray(content)
        flipped[at] ^= 1 << at % 8
        with suppress(DamageError):
            assert decode(bytes(flipped)).runs == rows
            unnoticed += 1
    assert 0 < unnoticed < 20  # in the checksum's own tag
