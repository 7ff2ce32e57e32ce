"""Each `study-*` was stored by that release. Every later one must open it; never rewrite it."""

import json
import os
import shutil
import tomllib
from contextlib import suppress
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
from cyclex.tasks.store.columns import NESTED, SCHEMA
from cyclex.tasks.store.encoding import DamageError, decode
from cyclex.tasks.store.manifest import read_manifest
from cyclex.tasks.store.parts import PartWriter, drop_retriable_runs
from cyclex.tasks.trial import run_trial

import cyclex
from cyclex.replay import NotAsStoredError, replay_trial

STUDIES = sorted(Path(__file__).parent.glob("study-*"))
pytestmark = pytest.mark.parametrize("stored", STUDIES, ids=lambda path: path.name)


@pytest.fixture
def released(stored):
    return pd.read_parquet(stored / "results")


def added_columns(released):
    """Those that must stay empty in released runs: the seed is known from the manifest."""
    return [column for column in SCHEMA.names if column not in (*released, *NESTED, "seed")]


def in_order(frame, columns):
    ordered = frame.sort_values(["trial_id", "policy", "sampler"], ignore_index=True)
    return ordered[list(columns)].to_json(orient="values", double_precision=15)


@pytest.fixture
def folder(stored, tmp_path):
    """A copy in three parts, as a larger study would be."""
    copy = shutil.copytree(stored, tmp_path / "copy")
    for number in range(3):
        part = pq.read_table(stored / "results").slice(20 * number, 20)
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


def test_it_opens_whole_with_the_new_columns_empty(stored, released):
    runs = cyclex.load(stored)
    assert in_order(runs, released) == in_order(released, released)
    assert runs[added_columns(released)].isna().all().all()


def test_a_flipped_bit_in_a_column_s_name_does_not_empty_it(stored):
    content = bytearray((stored / "results" / "part-00000.parquet").read_bytes())
    content[content.index(b"seconds")] ^= 1
    with pytest.raises(DamageError, match="unknown column 'reconds'"):
        decode(bytes(content))


def test_the_oracles_runs_and_every_graph_are_still_the_same(stored, released):
    grid = cells(read_manifest(stored).spec)
    again = [run for at in grid for k in range(at.trials) for run in run_trial(at, k, at.arms)]
    again = pa.Table.from_pylist(again, SCHEMA).to_pandas()
    graphs = ["trial_id", "edge_probability", "edges", "fvs"]
    assert in_order(again, graphs) == in_order(released, graphs)
    exact = [
        column for column in released if column not in ("seconds", "relative_error", "version")
    ]
    oracles = "ica in ('oracle', 'jacobian')"
    # A release gave no score to a run that stopped short.
    scores = ["shd", "false_edges", "missed_edges", "reversed_edges"]
    again[scores] = again[scores].where(again.status != "budget")
    assert in_order(again.query(oracles), exact) == in_order(released.query(oracles), exact)


def test_it_replays(stored):
    for ica, runs in cyclex.load(stored).groupby("ica"):
        story = []
        with suppress(NotAsStoredError):  # the modes that read samples differ between versions
            story.extend(replay_trial(stored, runs.trial_id.iloc[0], None, None, None))
        assert any("identified" in line or "undecided" in line for line in story)
        if ica in ("oracle", "jacobian"):
            assert story[-1] == "  the same as the stored row"


def test_it_widens_with_its_runs_unchanged_and_the_report_names_both_versions(
    released, folder, without_ray
):
    table = tomllib.loads((folder / "released.toml").read_text())
    table["sweep"][0]["trials"] += 1
    cyclex.run(table, folder, report=False)
    for runs in (cyclex.load(folder), pd.read_parquet(folder / "results")):
        assert set(runs) >= set(SCHEMA.names) - set(NESTED)
        is_new = runs.version.isin([version("cyclex")])
        assert in_order(runs[~is_new], released) == in_order(released, released)
        assert runs[~is_new][added_columns(released)].isna().all().all()
        assert runs[is_new].trial.tolist() == [table["sweep"][0]["trials"] - 1] * 16
    assert json.loads((folder / "manifest.json").read_text())["format_version"] == 3
    page = cyclex.report(folder).read_text(encoding="utf-8")
    assert "pools runs of several versions" in page


def test_its_damaged_manifest_is_rebuilt_from_its_spec(released, folder):
    os.truncate(folder / "manifest.json", 500)
    runs = cyclex.run(folder / "released.toml", folder, report=False)
    assert in_order(runs, released) == in_order(released, released)
    assert set(runs.seed) == {tomllib.loads((folder / "released.toml").read_text())["seed"]}


@pytest.mark.parametrize("migrate", [lambda folder: PartWriter(folder, print), drop_retriable_runs])
def test_a_kill_at_any_step_of_the_migration_loses_nothing(released, folder, monkeypatch, migrate):
    seen = []
    # A draft is whole and not yet renamed when it is synced.
    monkeypatch.setattr(os, "fsync", lambda _: seen.append(pd.read_parquet(folder / "results")))
    migrate(folder)
    seen.append(pd.read_parquet(folder / "results"))
    assert [list(runs) for runs in seen] == [list(released)] + [SCHEMA.names] * (len(seen) - 1)
    assert {in_order(runs, released) for runs in seen} == {in_order(released, released)}
