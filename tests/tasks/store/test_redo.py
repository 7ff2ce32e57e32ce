"""`--redo`. The old runs are `identified` and the new ones `budget`, which tells them apart."""

import os
import re
import shlex
import shutil
from collections import Counter
from pathlib import Path

import pytest
from cyclex.tasks.store.selection import is_chosen, selection_of

import cyclex
from cyclex.commands.options import conditions
from tests.tasks.store.copies import OUT, assert_whole_and_equal, command, files, rows_on_disk

MINE = {"policy": ["random", "mine:pick"]}
REDO = {"redo": {"policy": "mine:pick"}, "status": "budget", **MINE}
OLD = {("random", "identified"): 8, ("mine:pick", "identified"): 8}
NEW = {("random", "identified"): 8, ("mine:pick", "budget"): 8}
CODE = "def pick(candidates, rng): return 0\ndef draw(count, rng): return rng.random(count)\n"


def outcomes(rows):
    return Counter(zip(rows.policy, rows.status, strict=True))


def edit_code():
    Path("mine.py").write_text(Path("mine.py").read_text() + "# mended\n")


def stop(*_):
    raise KeyboardInterrupt


@pytest.fixture
def edited(run):
    """A mirrored study, whose policy has been edited since."""
    Path("mine.py").write_text(CODE)
    run("mirror", **MINE)
    edit_code()


@pytest.mark.parametrize(
    ("keys", "flags", "runs"),
    [
        (MINE, "--redo policy=mine:pick", 8),
        ({"noise": ["uniform", "mine:draw"], "ica": "fastica"}, "--redo noise=mine:draw", 16),
        (
            {**MINE, "noise": "mine:draw", "ica": "fastica", "name": "a, b"},
            r"--redo 'sweep=a\, b'",
            16,
        ),
    ],
)
def test_the_refusal_of_changed_code_gives_the_flags_that_go_on(run, keys, flags, runs):
    Path("mine.py").write_text(CODE)
    run(**keys)
    edit_code()
    with pytest.raises(ValueError, match=re.escape(f"run with {flags}\n")):
        run(**keys)
    assert run(redo=conditions(shlex.split(flags)[1::2]), status="budget", **keys) == runs
    assert Counter(rows_on_disk().status)["budget"] == runs
    assert run(**keys) == 0


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"redo": {"policy": "mine:pick", "nodes": 4}}, "has changed"),
        ({"policy": "random"}, "would drop 8 runs"),
        ({"redo": {"polcy": "random"}}, "policy"),
        ({"retry": True}, "not together"),
    ],
)
def test_a_redo_that_would_mix_or_lose_runs_changes_nothing(run, edited, changes, reason):
    before = files(OUT)
    with pytest.raises(ValueError, match=reason):
        run("mirror", **REDO | changes)
    assert files(OUT) == files("mirror") == before


def test_a_value_that_no_run_has_is_named(run):
    run()
    with pytest.raises(ValueError, match="no run stored in out has policy = radnom"):
        run(redo={"policy": "radnom"})


@pytest.mark.parametrize(("edits_again", "left"), [(False, 5), (True, 8)])
def test_a_stopped_redo_keeps_the_old_rows_and_resumes(run, edited, edits_again, left):
    with pytest.raises(KeyboardInterrupt):
        run("mirror", most=3, midway=stop, **REDO)
    assert outcomes(rows_on_disk()) == outcomes(cyclex.load("mirror")) == OLD
    assert "Unfinished: the redo of policy = mine:pick" in command("status", OUT)[1]
    if edits_again:
        edit_code()
    assert run("mirror", **REDO) == left
    assert outcomes(rows_on_disk()) == NEW
    assert_whole_and_equal("mirror")


def test_after_a_kill_at_any_write_every_run_is_there_once_and_the_redo_goes_on(
    run, edited, monkeypatch
):
    moments = []

    def photograph(_):
        moments.append(Path(f"moment-{len(moments)}"))
        for side in ("out", "mirror"):
            shutil.copytree(side, moments[-1] / side)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", photograph)
        run("mirror", **REDO)
    assert len(moments) > 8
    for moment in moments:
        out, mirror = moment / "out", moment / "mirror"
        assert len(rows_on_disk(out)) == len(rows_on_disk(mirror)) == 16
        mirrored = outcomes(cyclex.load(mirror.absolute().as_uri()))
        assert sum(policy == "mine:pick" for policy, _ in mirrored) <= 1  # old or new, never both
        try:
            assert run(mirror, out, status="budget", **MINE) == 0
        except ValueError:  # it had not been committed
            run(mirror, out, **REDO)
        assert outcomes(rows_on_disk(out)) == outcomes(rows_on_disk(mirror)) == NEW


@pytest.mark.parametrize("behind", [OUT, Path("mirror")])
def test_a_copy_that_missed_the_redo_brings_no_old_row_back(run, edited, behind):
    shutil.copytree(behind, "before")
    run("mirror", **REDO)
    shutil.rmtree(behind)
    Path("before").rename(behind)
    assert run("mirror", **MINE) == 0
    assert outcomes(rows_on_disk()) == NEW
    assert_whole_and_equal("mirror")


def test_a_folder_and_a_mirror_with_different_redos_are_refused(run):
    run("mirror")
    run("mirror", "elsewhere", redo={"nodes": 4})
    run(redo={"nodes": 5})
    with pytest.raises(ValueError, match="each had other runs redone"):
        run("mirror")


@pytest.mark.parametrize(
    ("wanted", "count"),
    [
        ({"nodes": "4"}, 8),
        ({"nodes": [4, 5], "policy": "random"}, 8),
        ({"trial": range(1), "seed": 0}, 4),
        ({"density": "0.50"}, 16),
        ({"nodes": "many"}, 0),
    ],
)
def test_a_run_is_chosen_by_any_value_in_every_column(make_spec, blank_runs, wanted, count):
    assert is_chosen(blank_runs(make_spec(density=0.5)), selection_of(wanted)).sum() == count
