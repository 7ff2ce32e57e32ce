import sys
import warnings

import pyarrow as pa
import pytest
from cyclex.tasks.spec.grid import cells
from cyclex.tasks.store.columns import SCHEMA
from cyclex.tasks.store.manifest import manifest_for, store_manifest
from cyclex.tasks.store.parts import PartWriter
from cyclex.tasks.trial import Trial, run_trial

from cyclex import simulate
from cyclex.cli import main
from cyclex.specs import read_spec

SPEC = read_spec({"sweep": [{"name": "a", "trials": 2, "nodes": 6, "density": 0.5}]})
(CELL,) = cells(SPEC)


@pytest.fixture
def cyclex(monkeypatch, capsys):
    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["cyclex", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending, warnings.catch_warnings():
            main()
        return ending.value.code, *capsys.readouterr()

    return call


@pytest.fixture
def folder(tmp_path):
    """A study with its first trial done, and one of its rows altered."""
    rows = run_trial(CELL, 0, CELL.arms)
    rows[1]["chosen"] = []
    store_manifest(tmp_path, manifest_for("a", SPEC, None))
    writer = PartWriter(tmp_path, on_stored=lambda rows: None)
    writer.add(pa.Table.from_pylist(rows, SCHEMA))
    writer.flush()
    return tmp_path


def test_a_printed_preset_is_a_spec(cyclex, tmp_path):
    assert "11,040 trials" in cyclex("presets")[1]
    (tmp_path / "mine.toml").write_text(cyclex("presets", "quick")[1])
    assert read_spec(tmp_path / "mine.toml") == read_spec("quick")


def test_replay_tells_each_step_and_checks_the_stored_rows(cyclex, folder):
    code, story, _ = cyclex("replay", folder, CELL.trial_id(0))
    rows = run_trial(CELL, 0, CELL.arms)
    assert code == 1
    assert story.count("intervene on") == sum(row["experiments"] for row in rows) > 0
    assert (story.count("the same as the stored"), story.count("NOT as stored")) == (2, 1)


def test_replay_draws_a_trial(cyclex, folder):
    picture = folder / "trial.png"
    _, story, _ = cyclex("replay", folder, CELL.trial_id(1), "--policy=random", "--draw", picture)
    assert "no row for this yet" in story
    assert "adaptive" not in story
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_bad_input_exits_with_2_and_names_the_cause(cyclex, folder):
    (folder / "typo.toml").write_text('[[sweep]]\nname = "a"\ntrails = 1\nnodes = 4\n')
    for arguments, cause in [
        (("run", folder / "typo.toml", "--out", folder / "out"), "did you mean 'trials'"),
        (("run", "papre", "--out", folder / "out"), "did you mean 'paper'"),
        (("presets", "quik"), "did you mean 'quick'"),
        (("replay", folder, CELL.trial_id(2)), f"such as {CELL.trial_id(0)}"),
        (("replay", folder, CELL.trial_id(0), "--policy", "prior"), "unknown policy"),
        (("replay", folder, CELL.trial_id(0), "--draw", "a.gif"), ".png"),
    ]:
        code, output, errors = cyclex(*arguments)
        assert (code, output) == (2, "")
        assert cause in errors
    assert not (folder / "out").exists()


def test_simulate_gives_the_first_model_of_a_study():
    lab = simulate(6, density=0.5, samples=100)
    assert (lab.weights == Trial(CELL, 0).lab.weights).all()
    assert lab.intervene(2).shape == (100, 6)
    with pytest.raises(ValueError, match="mean 'density'"):
        simulate(6, densty=0.5)
