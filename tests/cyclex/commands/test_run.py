"""`run`, `status` and `report`, as far as they go without Ray."""

import os
import shutil
import socket
from pathlib import Path

import pyarrow.parquet as pq
import pytest
import ray
from cyclex.tasks.runner import estimate
from cyclex.tasks.store.ownership import sole_writer
from typer.testing import CliRunner

import cyclex
from cyclex.cli import app

STORED = Path(__file__).parents[2] / "tasks" / "store" / "format-1"
FOLDER = Path("runs", "stored")
PART = FOLDER / "results" / "part-00000.parquet"


@pytest.fixture(autouse=True)
def finished_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(ray, "init", lambda **_: pytest.fail("Ray was started"))
    shutil.copytree(STORED, FOLDER)
    (FOLDER / "stored.toml").rename("stored.toml")


def output(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0
    return result.stdout


def keep_rows(count):
    pq.write_table(pq.read_table(PART).sort_by("sweep").slice(0, count), PART)


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_a_finished_study_is_left_as_it_is():
    before = files()
    assert "Rows: 14 of 14 (14 identified)" in output("run", "stored.toml", "--no-report")
    assert len(cyclex.run("stored.toml", report=False)) == 14
    assert files() == before | {FOLDER / ".lock": b""}


def test_status_tells_complete_from_stopped_from_running():
    assert output("status", FOLDER).startswith("Study stored: complete")
    keep_rows(2)
    assert output("status", FOLDER).splitlines() == [
        "Study stored: partial, stopped (the same `cyclex run` resumes it)",
        "  oracle  0 of 4 trials",
        "  file    2 of 2 trials",
        "Rows: 2 of 14 (2 identified)",
    ]
    with sole_writer(FOLDER):
        assert "partial, running" in output("status", FOLDER)


def test_the_report_on_a_running_study_says_that_it_is_partial():
    keep_rows(2)
    with sole_writer(FOLDER):
        assert "partial: 2 of 14 runs" in output("report", FOLDER)
    assert "partial" in (FOLDER / "report" / "index.html").read_text().lower()


def test_readers_name_a_damaged_part_and_leave_it():
    os.truncate(PART, 100)
    assert f"Damaged: {PART}" in output("status", FOLDER)
    with pytest.warns(UserWarning, match="is damaged"):
        assert cyclex.load(FOLDER).empty
    assert PART.stat().st_size == 100


def test_a_dry_run_counts_and_times_and_writes_nothing(monkeypatch):
    monkeypatch.setattr(estimate, "TIMING_SECONDS", 0.1)
    keep_rows(2)
    before = files()
    trials, rows, time = output("run", "stored.toml", "--dry-run", "--workers", 3).splitlines()
    assert (trials, rows) == ("Trials: 6", f"Rows: 14 (2 already in {FOLDER})")
    assert "on 3 cores" in time
    assert files() == before


def test_a_dry_run_gives_up_on_a_trial_that_takes_too_long(monkeypatch):
    monkeypatch.setattr(estimate, "TIMEOUT_SECONDS", 0)
    assert "Time: at least" in output("run", "quick", "--dry-run")
    assert not Path("runs", "quick").exists()


def test_an_address_where_nothing_listens_is_refused():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        for address in (f"127.0.0.1:{unused.getsockname()[1]}", "127.0.0.1"):
            with pytest.raises(ValueError, match="Cannot use the Ray cluster at"):
                cyclex.run("quick", address=address)


@pytest.mark.parametrize("workers", [0, 1.5, 100_000])
def test_an_impossible_number_of_workers_is_refused(workers):
    with pytest.raises(ValueError, match="workers"):
        cyclex.run("quick", workers=workers)


@pytest.mark.parametrize("read", [cyclex.load, cyclex.report])
def test_a_folder_that_is_no_study_is_named(read):
    with pytest.raises(ValueError, match="runs is not a study"):
        read("runs")
