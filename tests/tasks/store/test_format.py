"""`format-1` was written by the first release. Every later one must open it; never rewrite it."""

import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest
from cyclex.tasks.runner.resume import Request, count_stored
from cyclex.tasks.spec.grid import cells
from cyclex.tasks.store.columns import SCHEMA
from cyclex.tasks.store.manifest import read_manifest
from cyclex.tasks.store.reading import runs_of_trial
from cyclex.tasks.trial import run_trial

import cyclex
from cyclex.specs import read_spec

STORED = Path(__file__).with_name("format-1")


def test_its_columns_keep_their_types():
    for field in pq.read_table(STORED / "results").schema:
        assert SCHEMA.field(field.name).type == field.type


def test_it_loads_in_the_order_of_its_spec():
    rows = cyclex.load(STORED)
    assert len(rows) == len(pd.read_parquet(STORED / "results")) == 14
    assert list(rows.nodes) == [4] * 6 + [6] * 6 + [4] * 2
    assert list(rows.trial) == [0, 0, 0, 1, 1, 1] * 2 + [0, 1]
    assert list(rows.sampler.fillna(rows.policy)[:3]) == ["greedy", "exact", "random"]


def test_its_trial_ids_still_name_the_same_graphs():
    for cell in cells(read_manifest(STORED).spec):
        for index in range(cell.trials):
            (again,) = run_trial(cell, index, cell.arms[-1:])
            stored = runs_of_trial(STORED, cell.trial_id(index))
            assert {(row["edges"], row["fvs"]) for row in stored} == {
                (again["edges"], again["fvs"])
            }


@pytest.mark.parametrize("trials", [2, 3])
def test_it_can_be_resumed_and_widened_without_its_graph_file(tmp_path, trials):
    folder = shutil.copytree(STORED, tmp_path / "copy")
    manifest, table = read_manifest(folder), tomllib.loads((folder / "stored.toml").read_text())
    table["sweep"][1]["trials"] = trials
    ledger = count_stored(Request(read_spec(table, manifest.spec), folder, "a"), folder, manifest)
    assert (ledger.stored_runs, ledger.expected_runs) == (14, 12 + trials)
