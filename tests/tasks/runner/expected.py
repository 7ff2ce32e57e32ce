"""What a run must store: the rows of a plain loop over the trials."""

import time

import pandas as pd
import pyarrow as pa
from cyclex.tasks.spec.grid import cells
from cyclex.tasks.store.columns import SCHEMA
from cyclex.tasks.store.unfolding import run_table
from cyclex.tasks.trial import run_trial

from cyclex.specs import read_spec


def plain_loop(source):
    rows = [
        row
        for cell in cells(read_spec(source))
        for index in range(cell.trials)
        for row in run_trial(cell, index, cell.arms)
    ]
    return run_table(pa.Table.from_pylist(rows, SCHEMA)).to_pandas()


def assert_same_rows(found, expected):
    found, expected = (
        frame.drop(columns="seconds").reset_index(drop=True) for frame in (found, expected)
    )
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


def stored_runs(folder):
    return len(pd.read_parquet(folder / "results")) if any(folder.glob("results/part*")) else 0


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
