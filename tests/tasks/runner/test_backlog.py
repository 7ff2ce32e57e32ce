import random

import pyarrow as pa
from cyclex.tasks.runner.backlog import BATCH_SECONDS, Backlog
from cyclex.tasks.runner.messages import Fault, Finished
from cyclex.tasks.runner.packing import pack_runs
from cyclex.tasks.spec.grid import cells
from cyclex.tasks.store.columns import SCHEMA
from cyclex.tasks.store.ledger import Ledger
from cyclex.tasks.trial import failed_runs
from hypothesis import given, settings
from hypothesis import strategies as st

from cyclex.specs import read_spec


def grid(trials):
    return Ledger(cells(read_spec({"sweep": [{"name": "a", "trials": trials, "nodes": [4, 5]}]})))


def pretend(batch, count, row_seconds=0.05, poisoned=()):
    """What a worker would answer after `count` trials."""
    rows = []
    for position, (span, index) in enumerate(list(batch)[:count]):
        if any((span.cell.trial_id(index), arm.policy) in poisoned for arm in span.arms):
            return Fault(position, "error", "crashed")
        rows += failed_runs(span.cell, index, span.arms, "identified", "")
    packed = pack_runs(pa.Table.from_pylist(rows, SCHEMA))
    return Finished(position + 1, row_seconds * len(rows), packed)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(1, 25), st.integers(1, 6), st.integers(0, 1000))
def test_every_row_comes_once_and_only_the_guilty_are_errors(trials, tasks, seed):
    rng, ledger = random.Random(seed), grid(trials)
    names = [
        (cell.trial_id(index), arm.policy)
        for cell in ledger.cells
        for index in range(trials)
        for arm in cell.arms
    ]
    poisoned = set(rng.sample(names, 3))
    backlog, pending, rows = Backlog(ledger), [], []
    while backlog or pending:
        while backlog and len(pending) < tasks:
            pending.append(backlog.take(tasks))
        batch = pending.pop(rng.randrange(len(pending)))
        settled = backlog.settle(batch, pretend(batch, rng.randint(1, 8), poisoned=poisoned))
        ledger.enter(settled)
        rows += settled.to_pylist()
    assert sorted((row["trial_id"], row["policy"]) for row in rows) == sorted(names)
    errors = {(row["trial_id"], row["policy"]) for row in rows if row["status"] == "error"}
    assert errors == poisoned


def test_one_kill_from_outside_costs_no_row():
    backlog = Backlog(grid(1))
    assert len(backlog.settle(backlog.take(1), Fault(0, "error", "killed"))) == 0
    rows = []
    while backlog:
        batch = backlog.take(1)
        rows += backlog.settle(batch, pretend(batch, 9))["status"].to_pylist()
    assert rows == ["identified"] * 6


def test_batches_take_the_size_that_fills_their_time():
    backlog = Backlog(grid(1_000_000))
    first = backlog.take(4)
    backlog.settle(first, pretend(first, 99, row_seconds=0.01))
    rows = sum(span.runs for span in backlog.take(4).ranges)
    assert abs(rows - BATCH_SECONDS / 0.01) <= 3


def test_a_partial_study_covers_every_cell():
    backlog = Backlog(grid(20))
    assert len({span.cell.key for _ in range(2) for span in backlog.take(1).ranges}) == 2
