"""What one driver can take in, and so how many cores it can feed on the `paper` mix.

The driver, Ray and the store are the real ones, with as many tasks pending as on a large cluster.
The workers are not. One stand-in, which shares the driver's cores, reads each answer from a file
made beforehand from real trials. It reports their mean time, so the batches can be foreseen.

python -m benchmarks.intake [CORES]
"""

import argparse
import os
import pickle
import tempfile
import time
import tomllib
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from cyclex.tasks.runner.backlog import Backlog
from cyclex.tasks.runner.batch import Batch
from cyclex.tasks.runner.messages import Finished
from cyclex.tasks.runner.packing import pack_runs
from cyclex.tasks.runner.prefetch import Prefetch
from cyclex.tasks.runner.resume import Request
from cyclex.tasks.runner.sweep import run_sweeps
from cyclex.tasks.spec.grid import Cell, cells
from cyclex.tasks.spec.presets import presets
from cyclex.tasks.store.columns import SCHEMA
from cyclex.tasks.store.ledger import Ledger
from cyclex.tasks.trial import run_trials
from threadpoolctl import threadpool_limits

from cyclex.specs import read_spec

RECORDED = 3  # trials of each cell


def record(grid: list[Cell]) -> tuple[pa.Table, np.ndarray]:
    """The first trials of each cell, run as a worker would: their runs and their CPU seconds."""
    families = defaultdict(list)
    for cell in sorted(grid, key=lambda cell: cell.work_keys):
        families[cell.graph_key].append((cell, cell.arms))
    found = {}
    for index in (RECORDED, *range(RECORDED)):  # the first loads the compiled code
        for work in families.values():
            began = time.process_time()
            for (cell, _), runs in zip(work, run_trials(work, index), strict=True):
                found[cell.key, index] = runs, time.process_time() - began
                began = time.process_time()
    ordered = [found[cell.key, index] for cell in grid for index in range(RECORDED)]
    table = pa.Table.from_pylist([run for runs, _ in ordered for run in runs], SCHEMA)
    return table, np.array([seconds for _, seconds in ordered])


def answers(
    grid: list[Cell], recorded: pa.Table, trial_seconds: float, tasks: int
) -> Iterator[tuple[Batch, Finished]]:
    """The batches that the driver will send, each with the recorded runs under its trials' ids."""
    first = {cell.key: number * RECORDED for number, cell in enumerate(grid)}
    arms = len(grid[0].arms)
    backlog, pending = Backlog(Ledger(grid)), deque[Batch]()
    while backlog or pending:
        while backlog and len(pending) < tasks:
            pending.append(backlog.take(tasks))
        batch = pending.popleft()
        pairs = [
            np.meshgrid([first[item.cell.key] for item in group], group[0].trials)
            for group in batch.groups
        ]
        starts, indices = np.hstack([np.reshape(pair, (2, -1)) for pair in pairs])
        sources = starts + indices % RECORDED
        runs = recorded.take((sources[:, None] * arms + np.arange(arms)).ravel())
        trial = pa.array(np.repeat(indices, arms))
        keys = pc.utf8_slice_codeunits(runs["trial_id"], 0, -1)
        ids = pc.binary_join_element_wise(keys, trial.cast(pa.string()), "")
        for name, column in (("trial", trial), ("trial_id", ids)):
            runs = runs.set_column(SCHEMA.get_field_index(name), name, column)
        finished = Finished(len(indices), len(indices) * trial_seconds, pack_runs(runs))
        backlog.settle(batch, finished)
        yield batch, finished


def stand_in(exchanges: Iterator[tuple[Batch, Finished]], tape: Path) -> Callable[..., Any]:
    def name(batch: Batch) -> tuple[str, int, int]:
        head = batch.ranges[0]
        return head.cell.key, head.trials.start, sum(item.runs for item in batch.ranges)

    places = {}
    with tape.open("wb") as file:
        for batch, finished in exchanges:
            places[name(batch)] = file.tell(), file.write(pickle.dumps(finished))
        os.fsync(file.fileno())  # or the study's first write would wait for it

    def replay(payload: bytes) -> tuple[str, dict[str, str], bytes]:
        start, length = places[name(pickle.loads(payload))]
        with tape.open("rb") as file:
            file.seek(start)
            return "stand-in", {}, file.read(length)

    return replay


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cores", type=int, nargs="?", default=1000)
    parser.add_argument("--copies", type=int, default=1000, help="of the paper, in the study")
    arguments = parser.parse_args()
    cores = arguments.cores
    table = tomllib.loads(presets()["paper"])
    for sweep in table["sweep"]:
        sweep["trials"] *= arguments.copies
    spec = read_spec(table)
    grid = cells(spec)
    with threadpool_limits(1):
        recorded, seconds = record(grid)
    weights = np.repeat([cell.trials for cell in grid], RECORDED)
    trial_seconds = float(np.average(seconds, weights=weights))
    with (
        tempfile.TemporaryDirectory() as scratch,
        mock.patch("cyclex.tasks.runner.dispatch.entry_point") as entry_point,
        mock.patch.object(Prefetch, "tasks", lambda *_: 2 * cores),
    ):
        exchanges = answers(grid, recorded, trial_seconds, 2 * cores)
        entry_point.return_value = stand_in(exchanges, Path(scratch, "tape"))
        began, cpu_began = time.perf_counter(), time.process_time()
        ledger = run_sweeps(Request(spec, Path(scratch, "study"), "intake"), workers=1)
        spent = {
            "the clock, start to end": time.perf_counter() - began,
            "the driver's CPU time": time.process_time() - cpu_began,
        }
    if ledger.stored_runs != ledger.expected_runs:
        raise SystemExit(f"Only {ledger.stored_runs:,} of {ledger.expected_runs:,} runs are stored")
    print(f"{ledger.expected_trials:,} trials of {1000 * trial_seconds:.1f} ms on average\n")
    print("| by | trials a second | runs a second | cores fed |\n|---|---:|---:|---:|")
    for label, took in spent.items():
        trials, runs = ledger.expected_trials / took, ledger.stored_runs / took
        print(f"| {label} | {trials:,.0f} | {runs:,.0f} | {trials * trial_seconds:,.0f} |")


if __name__ == "__main__":
    main()
