"""`study-0.1.0` was stored by that release. Every later one must open it; never rewrite it."""

import os
import shutil
import tomllib
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from cyclex.tasks.runner import sweep
from cyclex.tasks.runner.backlog import Backlog
from cyclex.tasks.runner.messages import Finished
from cyclex.tasks.runner.packing import pack_runs
from cyclex.tasks.spec.grid import cells
from cyclex.tasks.store.columns import SCHEMA
from cyclex.tasks.store.manifest import read_manifest
from cyclex.tasks.store.parts import PartWriter, drop_retriable_runs
from cyclex.tasks.trial import run_trial

import cyclex
from cyclex.replay import replay_trial

STORED = Path(__file__).with_name("study-0.1.0")
RELEASED = pq.read_table(STORED / "results")
OLD, NEW = RELEASED.schema.names, SCHEMA.names[len(RELEASED.schema) :]


def in_order(frame, columns=OLD):
    ordered = frame.sort_values(["trial_id", "policy", "sampler"], ignore_index=True)
    return ordered[columns].to_json(orient="values", double_precision=15)


@pytest.fixture
def folder(tmp_path):
    """A copy in three parts, as a larger study would be."""
    copy = shutil.copytree(STORED, tmp_path / "copy")
    for number in range(3):
        part = RELEASED.slice(20 * number, 20)
        pq.write_table(part, copy / "results" / f"part-{number:05}.parquet")
    return copy


@pytest.fixture
def without_ray(monkeypatch):
    def compute(ledger, writer, *_, **__):
        backlog = Backlog(ledger)
        while backlog:
            work = list(batch := backlog.take(1))
            runs = [run for at, index in work for run in run_trial(at.cell, index, at.arms)]
            packed = pack_runs(pa.Table.from_pylist(runs, SCHEMA))
            writer.add(backlog.settle(batch, Finished(len(work), 1.0, packed)))
        writer.flush()

    monkeypatch.setattr(sweep, "_compute", compute)


def test_it_opens_whole_with_the_new_columns_empty():
    runs = cyclex.load(STORED)
    assert in_order(runs) == in_order(RELEASED.to_pandas())
    assert runs[NEW].isna().all().all()


def test_the_oracles_runs_and_every_graph_are_still_the_same():
    grid = cells(read_manifest(STORED).spec)
    again = [run for at in grid for k in range(at.trials) for run in run_trial(at, k, at.arms)]
    again, stored = pa.Table.from_pylist(again, SCHEMA).to_pandas(), RELEASED.to_pandas()
    graphs = ["trial_id", "edge_probability", "edges", "fvs"]
    assert in_order(again, graphs) == in_order(stored, graphs)
    exact = [column for column in OLD if column not in ("seconds", "relative_error")]
    oracles = "ica in ('oracle', 'jacobian')"
    assert in_order(again.query(oracles), exact) == in_order(stored.query(oracles), exact)


def test_it_replays():
    for ica, runs in cyclex.load(STORED).groupby("ica"):
        story = list(replay_trial(STORED, runs.trial_id.iloc[0], None, None, None))
        assert any("identified" in line or "undecided" in line for line in story)
        if ica in ("oracle", "jacobian"):
            assert story[-1] == "  the same as the stored row"


def test_it_widens_with_its_runs_unchanged_and_the_report_names_both_versions(folder, without_ray):
    table = tomllib.loads((STORED / "released.toml").read_text())
    table["sweep"][1]["batch_shift"] = [0, 0.1]
    cyclex.run(table, folder, report=False)
    for runs in (cyclex.load(folder), pd.read_parquet(folder / "results")):
        assert list(runs) == SCHEMA.names
        old, new = runs[runs.version.isna()], runs[runs.version.notna()]
        assert in_order(old) == in_order(RELEASED.to_pandas())
        assert old[NEW].isna().all().all()
        assert new[["version", "batch_shift"]].to_numpy().tolist() == [[version("cyclex"), 0.1]] * 4
    page = cyclex.report(folder).read_text(encoding="utf-8")
    assert "pools runs of several versions" in page


@pytest.mark.parametrize("migrate", [lambda folder: PartWriter(folder, print), drop_retriable_runs])
def test_a_kill_at_any_step_of_the_migration_loses_nothing(folder, monkeypatch, migrate):
    seen = []
    # A draft is whole and not yet renamed when it is synced.
    monkeypatch.setattr(os, "fsync", lambda _: seen.append(pd.read_parquet(folder / "results")))
    migrate(folder)
    seen.append(pd.read_parquet(folder / "results"))
    assert [list(runs) for runs in seen] == [OLD] + [SCHEMA.names] * 3
    assert {in_order(runs) for runs in seen} == {in_order(RELEASED.to_pandas())}
