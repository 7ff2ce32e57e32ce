import errno
import fcntl
import json
import os
import socket
import time
from contextlib import nullcontext

import pytest
from cyclex.tasks.runner.resume import Request
from cyclex.tasks.runner.sweep import run_sweeps
from cyclex.tasks.store import lease
from cyclex.tasks.store.atomic import replace_file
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
        run_sweeps(Request(make_spec(), tmp_path, "mine"))
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: text}


@pytest.mark.parametrize("name", ["results/part-00000.parquet", "results/a.csv", "damaged/a.1"])
def test_a_stranger_s_folders_may_have_our_names(tmp_path, name):
    (tmp_path / name).parent.mkdir()
    (tmp_path / name).write_text("PAR1")
    with pytest.raises(ValueError, match="is not a study, and it is not empty"):
        earlier_study(tmp_path)


def test_a_file_is_not_a_folder(tmp_path, make_spec):
    (tmp_path / "notes").touch()
    with pytest.raises(ValueError, match="is a file"):
        run_sweeps(Request(make_spec(), tmp_path / "notes", "mine"))


def test_a_newer_format_is_refused_by_name(make_spec, blank_runs, store):
    manifest = store(make_spec(), blank_runs(make_spec())) / "manifest.json"
    assert json.loads(manifest.read_text())["format_version"] == 3
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 4}))
    with pytest.raises(ValueError, match=r"format version 4.*Upgrade"):
        run_sweeps(Request(make_spec(), manifest.parent, "mine"))


def test_one_run_at_a_time(tmp_path, make_spec):
    with sole_writer(tmp_path):
        assert is_running(tmp_path)
        with pytest.raises(ValueError, match="Another run"):
            run_sweeps(Request(make_spec(), tmp_path, "mine"))
    assert not is_running(tmp_path)
    assert earlier_study(tmp_path) is None


@pytest.fixture
def no_flock(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", refuse)


def test_one_run_at_a_time_without_flock(tmp_path, make_spec, no_flock):
    test_one_run_at_a_time(tmp_path, make_spec)


@pytest.fixture
def nolock(monkeypatch):
    """As on NFS mounted `nolock`, where every machine's `flock` succeeds."""
    monkeypatch.setattr(fcntl, "flock", lambda *_: None)


@pytest.mark.parametrize("skew", [0, -3600, 3600])
@pytest.mark.parametrize(
    ("holder", "age", "held"),
    [
        ("1-elsewhere", 10, True),
        ("1-elsewhere", 70, False),
        (f"99999999-{HOST}", 0, False),
        (f"{os.getpid()}-{HOST}", 0, False),  # its id has passed to another process
    ],
    ids=["renewed", "expired", "killed here", "id reused"],
)
def test_a_lease_expires_by_the_file_server_s_clock(
    tmp_path, nolock, monkeypatch, holder, age, held, skew
):
    (left := tmp_path / f".lease-ab-{holder}").touch()
    os.utime(left, (time.time() - age,) * 2)
    monkeypatch.setattr(time, "time", lambda now=time.time: now() + skew)
    monkeypatch.setattr(lease, "_LONGEST_BACKOFF_SECONDS", 0)
    assert is_running(tmp_path) == held
    outcome = pytest.raises(ValueError, match="free 60 s later") if held else nullcontext()
    with outcome, sole_writer(tmp_path):
        assert not left.exists()


def test_a_live_run_renews_its_lease(tmp_path, no_flock, monkeypatch):
    monkeypatch.setattr(lease, "_RENEWAL_SECONDS", 0.01)
    with sole_writer(tmp_path):
        os.utime(*tmp_path.glob(".lease*"), (0, 0))
        wait_until(lambda: is_running(tmp_path), seconds=20)


def test_one_run_at_a_time_where_flock_always_succeeds(tmp_path, make_spec, nolock):
    test_one_run_at_a_time(tmp_path, make_spec)


def test_of_two_runs_that_find_a_lease_expired_only_one_takes_it(tmp_path, nolock, monkeypatch):
    (tmp_path / f".lease-ab-99999999-{HOST}").touch()
    revoke, rivals = lease._revoke, []

    def revoke_after_a_rival_has_tried(expired):
        monkeypatch.setattr(lease, "_revoke", revoke)
        with pytest.raises(ValueError, match="Another run") as refusal, sole_writer(tmp_path):
            pass
        rivals.append(refusal)
        revoke(expired)

    monkeypatch.setattr(lease, "_revoke", revoke_after_a_rival_has_tried)
    with sole_writer(tmp_path):
        assert len(rivals) == 1


@pytest.mark.parametrize("step", ["fsync", "utime"])  # before it checks its lease, and after
def test_a_run_that_sleeps_past_its_lease_writes_no_more(tmp_path, nolock, monkeypatch, step):
    real = getattr(os, step)

    def sleep_while_another_takes_over(argument):
        real(argument)
        monkeypatch.setattr(lease, "EXPIRY_SECONDS", -1)
        with lease.leased(tmp_path):
            (tmp_path / "file").write_text("the other's")

    with sole_writer(tmp_path), pytest.raises(OSError, match="taken by another run"):
        monkeypatch.setattr(os, step, sleep_while_another_takes_over)
        replace_file(tmp_path / "file", b"late")
    assert (tmp_path / "file").read_text() == "the other's"
