"""A run with a mirror, on a disk and on an S3 server. Its trials are blank, so it needs no Ray."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from cyclex.tasks.spec.grid import cells
from cyclex.tasks.store.ledger import Ledger
from cyclex.tasks.store.mirror import location, sync
from cyclex.tasks.store.mirror.location import Location
from cyclex.tasks.store.parts import part_paths
from pyarrow import fs

import cyclex
from tests.tasks.runner.expected import wait_until
from tests.tasks.store.copies import OUT, assert_whole_and_equal, command, files

STORED = Path(__file__).parents[1] / "format-1"


def test_a_lost_folder_is_restored_and_only_the_rest_is_computed(run, uri, capsys):
    assert run(uri, most=9) == 9
    assert files(uri) == files(OUT)
    shutil.rmtree(OUT)
    assert run(uri) == 7
    assert_whole_and_equal(uri)
    errors = capsys.readouterr().err
    assert "Restored 9 runs" in errors
    assert "secret" not in errors


def test_rows_arrive_while_the_run_goes_on(run, uri, monkeypatch):
    monkeypatch.setattr(sync, "UPDATE_SECONDS", 0.05)
    run(uri, midway=lambda _: wait_until(lambda: len(cyclex.load(uri)) == 16, seconds=30))


def test_only_what_has_changed_is_sent(run, s3):
    uri, sent = s3.new_uri(), set()
    run(uri, most=14)
    s3.gate = lambda request: request["REQUEST_METHOD"] == "PUT" and sent.add(request["PATH_INFO"])
    shutil.rmtree(OUT)
    run(uri)
    assert [Path(path).name for path in sent] == ["part-00002.parquet"]


def test_a_stale_folder_takes_the_mirror_s_rows_and_costs_it_none(run, uri):
    run(uri, most=3)
    run(uri, "elsewhere", most=11)
    assert run(uri) == 2
    assert_whole_and_equal(uri)


def test_a_wider_study_and_retried_rows_reach_the_mirror(run, uri):
    run(uri, most=7, status="error")
    run(uri)
    assert run(uri, trials=5, retry=True) == 11
    assert_whole_and_equal(uri, rows=20)
    assert set(cyclex.load(uri).status) == {"identified"}


def test_a_part_whose_rows_moved_is_removed(run, uri):
    def move_last_part(mirror):
        mirror.update()
        last = part_paths(OUT)[-1]
        last.rename(last.with_name("part-00007.parquet"))

    run(uri, midway=move_last_part)
    assert_whole_and_equal(uri)


@pytest.mark.parametrize("lost", ["", "results"])
def test_deleting_the_folder_under_a_run_leaves_the_mirror_whole(run, uri, lost):
    assert run(uri, midway=lambda mirror: (mirror.update(), shutil.rmtree(OUT / lost))) == 16
    assert_whole_and_equal(uri)


def test_either_copy_mends_the_other(run, uri):
    run(uri)
    os.truncate(part_paths(OUT)[0], 100)
    Location(uri).write("results/part-00001.parquet", b"rot")
    assert "Damaged: results/part-00001.parquet" in command("status", uri)[1]
    assert run(uri) == 0
    assert_whole_and_equal(uri)


def test_a_row_that_is_in_two_parts_counts_once(run, uri):
    run(uri)
    location = Location(uri)
    location.write("results/part-00003.parquet", location.read("results/part-00000.parquet"))
    assert len(cyclex.load(uri)) == 16
    shutil.rmtree(OUT)
    assert run(uri) == 0
    assert_whole_and_equal(uri)


@pytest.mark.parametrize("other", [{"seed": 1}, {"name": "b"}, {"trials": 2}])
def test_another_study_is_refused(run, uri, other):
    run(uri, "first")
    before = files(uri)
    with pytest.raises(ValueError, match=r"(?s)runs stored in (file|s3)://.*--mirror another"):
        run(uri, **other)
    assert files(uri) == before
    assert not files(OUT)


def test_a_location_that_holds_something_else_is_refused(run, uri):
    Location(uri).write("thesis.tex", b"mine")
    with pytest.raises(ValueError, match=r"it holds thesis\.tex"):
        run(uri)


def test_a_second_writer_stops_the_first(run, uri):
    with pytest.raises(ValueError, match="Another run is writing to the mirror"):
        run(uri, most=2, midway=lambda _: run(uri, "second"))
    assert files(uri) == files("second")


def test_an_unreachable_mirror_warns_once_and_catches_up(run, s3, capsys):
    uri, s3.gate = s3.new_uri(), lambda _: True
    with pytest.raises(OSError, match=r"Every run is stored in out, but .* is not up to date"):
        run(uri)
    assert len(cyclex.load(OUT)) == 16
    assert capsys.readouterr().err.count("cannot reach the mirror") == 1
    with pytest.raises(OSError, match="Cannot read s3://bucket"):
        cyclex.load(uri)
    s3.gate = None
    assert run(uri) == 0
    assert_whole_and_equal(uri)


def test_a_mirror_that_answers_late_is_not_overwritten(run, s3):
    uri = s3.new_uri()
    run(uri, "lost", most=13)
    s3.gate = lambda _: True
    assert run(uri, most=2, midway=lambda _: setattr(s3, "gate", None)) == 2 + 2
    assert_whole_and_equal(uri, rows=15)


def test_a_failed_upload_is_repeated(run, s3):
    def fail_once(mirror):
        s3.gate = lambda request: request["REQUEST_METHOD"] == "PUT"
        mirror.update()
        assert not mirror.reachable
        assert len(cyclex.load(uri)) == 3
        s3.gate = None

    uri = s3.new_uri()
    run(uri, most=3)
    run(uri, midway=fail_once)
    assert_whole_and_equal(uri)


def test_a_part_that_is_replaced_while_it_is_read_comes_whole(s3):
    location = Location(s3.new_uri())
    location.write("part", b"short")

    def replace(request):
        if request["REQUEST_METHOD"] == "GET":
            s3.gate = None
            location.write("part", b"much longer")

    s3.gate = replace
    assert location.read("part") == b"much longer"


def test_a_kill_in_mid_upload_leaves_the_earlier_rows(s3, make_spec):
    uri, part = s3.new_uri(), OUT / "results" / "part-00000.parquet"
    shutil.copytree(STORED, OUT)
    whole = part.read_bytes()
    pq.write_table(pq.read_table(part).slice(0, 5), part)
    sync.Mirror(Location(uri), OUT, Ledger(cells(make_spec())), print).update()
    part.write_bytes(whole)

    def kill(request):
        if request["REQUEST_METHOD"] == "PUT" and request["PATH_INFO"].endswith(".parquet"):
            request["wsgi.input"].read(100)
            driver.kill()
            return True
        return False

    s3.gate = kill
    arguments = ["run", OUT / "stored.toml", "--out", OUT, "--no-report", "--mirror", uri]
    driver = subprocess.Popen([sys.executable, "-m", "cyclex", *arguments])
    assert driver.wait() == -9
    s3.gate = None
    assert len(cyclex.load(uri)) == 5
    assert command(*arguments)[0] == 0
    assert cyclex.load(uri).equals(cyclex.load(STORED))


def test_readers_take_the_uri_and_change_nothing(run, uri):
    with pytest.raises(ValueError, match="There is no study at"):
        cyclex.load(uri)
    run(uri, most=9)
    before = files(uri)
    assert cyclex.load(uri).equals(cyclex.load(OUT))
    code, text = command("status", uri, "--check")
    assert (code, text.splitlines()[-1]) == (1, "Rows: 9 of 16 (9 identified)")
    assert files(uri) == before
    run(uri)
    assert command("status", uri, "--check")[0] == 0


def test_a_plot_from_the_mirror_has_the_points_of_its_folder(uri):
    shutil.copytree(STORED, OUT)
    assert command("run", OUT / "stored.toml", "--out", OUT, "--no-report", "--mirror", uri)[0] == 0
    axes = ["--x", "nodes", "--y", "interventions"]
    assert command("plot", OUT, *axes, "--out", "folder.svg")[0] == 0
    shutil.rmtree(OUT)
    assert command("plot", uri, *axes, "--out", "mirror.svg")[0] == 0
    assert Path("mirror.csv").read_text() == Path("folder.csv").read_text()
    assert "secret" not in Path("mirror.svg").read_text()


def test_the_report_on_a_mirror_outlasts_the_copy(monkeypatch):
    def report_on(folder):
        (folder / "report").mkdir()
        (folder / "report" / "index.html").write_text(str(len(cyclex.load(folder))))
        return folder / "report" / "index.html"

    monkeypatch.setattr("cyclex.studies.report_on", report_on)
    assert command("report", STORED.as_uri()) == (0, "Report: stored-report/index.html\n")
    assert cyclex.report(STORED.as_uri()).read_text() == "14"


def test_the_mirror_stands_in_for_a_lost_graph_file_and_keeps_its_record():
    mirror = shutil.copytree(STORED, Path("mirror"))
    arguments = ["run", mirror / "stored.toml", "--out", OUT, "--no-report", "--mirror", mirror]
    assert "Rows: 14 (14 already in" in command(*arguments, "--dry-run")[1]
    assert not OUT.exists()
    assert command(*arguments)[0] == 0
    manifests = (json.loads((folder / "manifest.json").read_text()) for folder in (OUT, STORED))
    assert next(manifests) == next(manifests)


@pytest.mark.parametrize("name", ["results/part-00000.parquet", "deep/in/a/folder"])
def test_a_stranger_s_file_is_found_where_folders_are_not_listed(run, s3, monkeypatch, name):
    class WithoutFolders(fs.SubTreeFileSystem):
        """As Google Cloud Storage is, where no object marks them."""

        def get_file_info(self, wanted):
            found = super().get_file_info(wanted)
            return [one for one in found if one.is_file] if isinstance(found, list) else found

    uri, rebuilt = s3.new_uri(), location._with_timeouts
    Location(uri).write(name, b"a stranger's")
    monkeypatch.setattr(location, "_with_timeouts", lambda s3: WithoutFolders("", rebuilt(s3)))
    with pytest.raises(ValueError, match="is not a study, and it is not empty"):
        run(uri)
    assert Location(uri).read(name) == b"a stranger's"


def test_a_mirror_that_will_never_work_is_refused_before_any_trial(run, s3):
    Path("file").touch()
    good = s3.new_uri()
    for uri in (good.replace("@bucket", "@bukcet"), good.replace("=http", "=https"), "file/mirror"):
        with pytest.raises(ValueError, match=r"Cannot use the mirror .* Check its spelling"):
            run(uri, midway=lambda _: pytest.fail("trials were run"))


def test_any_error_of_arrow_s_is_an_outage(run, monkeypatch, capsys):
    def fail_once(mirror):
        with monkeypatch.context() as patch:
            patch.setattr(Location, "write", Mock(side_effect=pa.ArrowInvalid("odd answer")))
            mirror.update()

    run("mirror", midway=fail_once)
    assert "odd answer" in capsys.readouterr().err
    assert_whole_and_equal("mirror")
