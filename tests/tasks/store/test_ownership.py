import errno
import fcntl
import json
import os
import socket
import time
from contextlib import nullcontext

import pytest
from cyclex.tasks.runner.sweep import run_sweeps
from cyclex.tasks.store import lease
from cyclex.tasks.store.ownership import earlier_study, is_running, sole_writer

from tests.tasks.runner.expected import wait_until

HOST = socket.gethostname()


@pytest.mark.parametrize(
    ("name", "text", "reason"),
    [
        ("thesis.tex", "", "it holds thesis.tex"),
        ("manifest.json", '{"name": "a web app"}', "not written by cyclex"),
        ("manifest.json", "[1]", "not written by cyclex"),
        ("manifest.json", '{"format": "cyclex-res', "not valid JSON"),
        ("manifest.json", '{"format": "cyclex-results", "format_version": 1}', "damaged"),
    ],
)
def test_a_folder_that_holds_something_else_is_left_alone(tmp_path, make_spec, name, text, reason):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=reason):
        run_sweeps(make_spec(), tmp_path, "mine")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: text}


def test_a_file_is_not_a_folder(tmp_path, make_spec):
    (tmp_path / "notes").touch()
    with pytest.raises(ValueError, match="is a file"):
        run_sweeps(make_spec(), tmp_path / "notes", "mine")


def test_a_newer_format_is_refused_by_name(make_spec, blank_runs, store):
    manifest = store(make_spec(), blank_runs(make_spec())) / "manifest.json"
    assert json.loads(manifest.read_text())["format_version"] == 3
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 4}))
    with pytest.raises(ValueError, match=r"format version 4.*Upgrade"):
        run_sweeps(make_spec(), manifest.parent, "mine")


def test_one_run_at_a_time(tmp_path, make_spec):
    with sole_writer(tmp_path):
        assert is_running(tmp_path)
        with pytest.raises(ValueError, match="Another run"):
            run_sweeps(make_spec(), tmp_path, "mine")
    assert not is_running(tmp_path)
    assert earlier_study(tmp_path) is None


@pytest.fixture
def no_flock(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", refuse)


def test_one_run_at_a_time_without_flock(tmp_path, make_spec, no_flock):
    test_one_run_at_a_time(tmp_path, make_spec)


@pytest.mark.parametrize(
    ("holder", "age", "held"),
    [("elsewhere 1", 10, True), ("elsewhere 1", 70, False), (f"{HOST} 99999999", 0, False)],
)
def test_the_lease_of_a_killed_run_expires(tmp_path, no_flock, holder, age, held):
    (tmp_path / lease.LEASE).write_text(holder)
    os.utime(tmp_path / lease.LEASE, (time.time() - age,) * 2)
    assert is_running(tmp_path) == held
    outcome = pytest.raises(ValueError, match="free 60 s later") if held else nullcontext()
    with outcome, sole_writer(tmp_path):
        assert (tmp_path / lease.LEASE).read_text() == f"{HOST} {os.getpid()}"


def test_a_live_run_renews_its_lease(tmp_path, no_flock, monkeypatch):
    monkeypatch.setattr(lease, "_RENEWAL_SECONDS", 0.01)
    with sole_writer(tmp_path):
        os.utime(tmp_path / lease.LEASE, (0, 0))
        wait_until(lambda: is_running(tmp_path), seconds=20)
