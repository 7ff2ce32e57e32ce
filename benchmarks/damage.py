"""Flip bits in a study's files, truncate them and delete them, in its folder and in its mirror.

Each round does so at random moments of a few runs of one command, which it may also kill. Every
third round is a `--redo` after a change of code. The driver is a real process, but it runs its
trials itself, as starting Ray would take most of the time. Parts are small, so that there are many.
"""

import contextlib
import multiprocessing
import os
import random
import shutil
import signal
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any
from unittest import mock

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from cyclex.tasks.runner import connection, dispatch
from cyclex.tasks.runner.backlog import Backlog
from cyclex.tasks.runner.messages import Finished
from cyclex.tasks.runner.packing import pack_runs
from cyclex.tasks.store import parts
from cyclex.tasks.store.columns import SCHEMA
from cyclex.tasks.store.mirror import sync
from cyclex.tasks.trial import run_trial

import cyclex
from benchmarks.timing import header, row

POLICY = "def pick(candidates, rng):\n    return candidates.blocks()[0][{}]\n"
SWEEP = {"name": "a", "trials": 12, "nodes": 5, "density": 0.9, "policy": ["random", "own:pick"]}
SIDES = (Path("folder"), Path("mirror"))
_LOG = Path("errors.log")
_FORK = multiprocessing.get_context("fork")
_MEAN_SECONDS_BETWEEN_FAULTS = 0.06
_MOST_FAULTS = 6  # in one run
_KINDS = ("bits flipped", "files truncated", "files deleted")
_KILL_CHANCE, _WIPE_CHANCE = 0.15, 0.04  # at each fault


class _InProcess:
    """Stands in for the dispatcher."""

    cores = 1
    done = _FORK.RawValue("b", False)

    def __init__(self, backlog: Backlog, *_: Any) -> None:
        self._backlog = backlog

    def __iter__(self) -> Iterator[pa.Table]:
        self.done.value = False
        while self._backlog:
            work = list(batch := self._backlog.take(tasks=6))
            runs = [run for span, index in work for run in run_trial(span.cell, index, span.arms)]
            packed = pack_runs(pa.Table.from_pylist(runs, SCHEMA))
            yield self._backlog.settle(batch, Finished(len(work), 1.0, packed))
            time.sleep(0.02)
        self.done.value = True


def run(redo: bool = False) -> None:
    chosen = {"policy": "own:pick"} if redo else None
    cyclex.run({"sweep": [SWEEP]}, SIDES[0], mirror=SIDES[1], report=False, redo=chosen)


def drive(redo: bool) -> None:
    """With the command line's exit codes: 1 is a traceback."""
    with _LOG.open("a", buffering=1) as sys.stderr:
        try:
            run(redo)
        except (ValueError, OSError) as error:
            print(f"error: {error}", file=sys.stderr)
            os._exit(2)
        except BaseException:
            sys.excepthook(*sys.exc_info())
            os._exit(1)
    os._exit(0)


def damage(rng: random.Random, tally: Counter[str], sides: Sequence[Path] = SIDES) -> None:
    """Any file may be hit: a part, the manifest, a draft, the lock or the lease."""
    side = rng.choice(sides)
    files = sorted(path for path in side.rglob("*") if path.is_file())
    files = [path for path in files if parts.DAMAGED not in path.parts]
    if not files:
        return
    if rng.random() < _WIPE_CHANCE:
        shutil.rmtree(side)
        tally["whole folders or mirrors deleted"] += 1
        return
    path = rng.choice(files)
    size = path.stat().st_size
    at = rng.randrange(size or 1)
    kind = rng.choice(_KINDS) if size else "files deleted"
    tally[kind] += 1
    if kind == "files deleted":
        path.unlink()
    elif kind == "files truncated":
        os.truncate(path, at)
    else:
        status, content = path.stat(), bytearray(path.read_bytes())
        content[at] ^= 1 << rng.randrange(8)
        path.write_bytes(content)
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))  # as a failing disk leaves it


def holds_a_run_twice() -> bool:
    runs: list[tuple[str, str]] = []
    for path in parts.part_paths(SIDES[0]):
        with contextlib.suppress(pa.ArrowException, OSError, ValueError, KeyError):
            keys = pq.ParquetFile(path, page_checksum_verification=True).read(
                ["trial_id", "policy"]
            )
            runs += zip(keys["trial_id"].to_pylist(), keys["policy"].to_pylist(), strict=True)
    return len(set(runs)) < len(runs)


def disturbed_run(rng: random.Random, redo: bool, is_last: bool, tally: Counter[str]) -> int | None:
    """The last of a round is not killed, and is left in peace once it has computed its runs."""
    _InProcess.done.value = is_last
    driver = _FORK.Process(target=drive, args=[redo])
    driver.start()
    assert driver.pid
    faults = 0
    while not wait([driver.sentinel], rng.expovariate(1 / _MEAN_SECONDS_BETWEEN_FAULTS)):
        os.kill(driver.pid, signal.SIGSTOP)  # so that what is seen is one moment's
        os.waitid(os.P_PID, driver.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
        tally["moments inspected"] += 1
        tally["moments with a run stored twice"] += holds_a_run_twice()
        if faults < _MOST_FAULTS and not (is_last and _InProcess.done.value):
            faults += 1
            damage(rng, tally)
            if not is_last and rng.random() < _KILL_CHANCE:
                driver.kill()
        os.kill(driver.pid, signal.SIGCONT)
    driver.join()
    tally[f"runs that ended with code {driver.exitcode}"] += 1
    return driver.exitcode


def stored_rows(side: Path) -> pd.DataFrame:
    """As any Parquet reader finds them."""
    rows = pd.read_parquet(side / parts.RESULTS).drop(columns="seconds")
    return rows.sort_values(["trial_id", "policy"], ignore_index=True)


def start_afresh(last_choice: int) -> None:
    for side in SIDES:
        shutil.rmtree(side, ignore_errors=True)
    Path("own.py").write_text(POLICY.format(last_choice))


def play_round(seed: int, expected: pd.DataFrame, tally: Counter[str]) -> bool:
    rng, redo = random.Random(seed), seed % 3 == 2
    start_afresh(-1)
    _LOG.write_text("")
    if redo:
        start_afresh(0)
        run()
        Path("own.py").write_text(POLICY.format(-1))
    for _ in range(rng.randint(1, 2)):
        disturbed_run(rng, redo, False, tally)
        damage(rng, tally)  # between two runs
    if disturbed_run(rng, redo, True, tally):
        driver = _FORK.Process(target=drive, args=[redo])  # undisturbed, it has to succeed
        driver.start()
        driver.join()
        if driver.exitcode:
            return False
    return all(stored_rows(side).equals(expected) for side in SIDES)


def damaged_rounds(seeds: range) -> None:
    """Works in the current folder, and exits with 1 unless every round ends well."""
    tally: Counter[str] = Counter()
    failed = []
    with (
        mock.patch.object(connection, "ray_session", lambda *_: contextlib.nullcontext()),
        mock.patch.object(dispatch, "Dispatcher", _InProcess),
        mock.patch.multiple(parts, RUNS_PER_PART=5, FLUSH_SECONDS=0.0),
        mock.patch.object(sync, "UPDATE_SECONDS", 0.03),
        Path(os.devnull).open("w") as nowhere,
        contextlib.redirect_stderr(nowhere),
    ):
        start_afresh(-1)
        run()
        expected = stored_rows(SIDES[0])
        for seed in seeds:
            if not play_round(seed, expected, tally) or "Traceback" in _LOG.read_text():
                failed.append(seed)
                print(f"Round {seed} failed:\n{_LOG.read_text()}")
    header("damage", "count")
    for what, count in sorted(tally.items()):
        row(what, count)
    good = f"{len(seeds) - len(failed)} of {len(seeds)}"
    row("rounds that ended with the undisturbed rows on both sides, each once", good)
    if failed or tally["moments with a run stored twice"]:
        raise SystemExit(1)
