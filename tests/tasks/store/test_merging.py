import json
import os
import shutil
from pathlib import Path

import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest
from cyclex.tasks.store.parts import part_paths

import cyclex
from tests.tasks.store.copies import OUT, command, rows_on_disk

RELEASED = sorted(Path(__file__).parents[2].glob("release/study-*"))


def everything():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def merge(*studies, out=OUT):
    before = everything()
    try:
        return command("merge", *studies, "--out", out)[1]
    finally:
        after = everything()
        assert {path: after[path] for path in after if OUT not in (path, *path.parents)} == before


def change(study, column, function):
    path = part_paths(Path(study))[0]
    runs = pq.read_table(path)
    changed = function(runs[column].fill_null(1))
    pq.write_table(runs.set_column(runs.column_names.index(column), column, changed), path)


def test_overlapping_studies_give_each_run_once_and_can_be_completed(run):
    run(out="a")
    run(out="b", nodes=[5, 6], trials=5, policy=["random", "max-degree"])
    change("b", "seconds", lambda seconds: pc.add(seconds, 1))
    assert "Rows: 32 of 33" in merge("a", Path("b").absolute().as_uri())
    assert len(rows_on_disk()) == len(cyclex.load(OUT)) == 32
    with pytest.raises(ValueError, match="is no longer in the spec"):
        run()
    assert run(nodes=[4, 5, 6], trials=5, policy=["adaptive", "random", "max-degree"]) == 45 - 32
    assert "complete" in command("status", OUT)[1]


def test_studies_with_different_seeds_stay_apart(run):
    for seed in range(3):
        run(out=str(seed), seed=seed)
    merge("0", "1")
    OUT.rename("both")
    merge("both", "2", "1")
    assert cyclex.load(OUT).groupby("seed").trial_id.nunique().to_dict() == {0: 8, 1: 8, 2: 8}


def test_a_released_study_gets_its_seed_from_its_manifest(run):
    run(out="new", seed=77)
    for stored in RELEASED:
        seed = json.loads((stored / "manifest.json").read_text())["spec"]["seed"]
        released = cyclex.load(stored)
        assert set(released.seed) == {seed}
        merge(stored, "new")
        assert (
            pq.read_table(OUT / "results")["seed"].to_pylist() == [seed] * len(released) + [77] * 16
        )
        shutil.rmtree(OUT)


@pytest.mark.parametrize("factor", [1 + 1e-12, 1.01])
def test_a_run_on_which_studies_differ_beyond_rounding_is_refused(run, factor):
    for study, scale in [("a", 1.0), ("b", factor)]:
        run(out=study)
        change(study, "relative_error", lambda errors, scale=scale: pc.multiply(errors, scale))
    if factor < 1.01:
        assert "Rows: 16 of 16" in merge("a", "b")
        return
    with pytest.raises(ValueError, match=r"Its relative_error is 1.0 in a, and 1.01 in b"):
        merge("a", "b")
    assert not OUT.exists()


def test_one_name_for_two_policies_is_refused(run):
    for seed in range(2):
        Path("mine.py").write_text(f"def pick(candidates, rng): return {seed}")
        run(out=str(seed), seed=seed, policy="mine:pick")
    with pytest.raises(ValueError, match="'mine:pick' differs between 0 and 1"):
        merge("0", "1")


@pytest.mark.parametrize(
    ("studies", "out", "reason"),
    [
        (["a", "b"], "a", "never changes a"),
        (["a", "b"], "b/joined", "never changes b"),
        (["a", "b"], "broken", "exists already"),
        (["a", "broken"], OUT, "part-00001.parquet of broken is damaged"),
        (["a", "nothing"], OUT, "nothing is not a study"),
        (["a"], OUT, "two or more"),
    ],
)
def test_bad_arguments_change_nothing(run, studies, out, reason):
    run(out="a")
    shutil.copytree("a", "b")
    os.truncate(part_paths(shutil.copytree("a", Path("broken")))[1], 100)
    with pytest.raises(ValueError, match=reason):
        merge(*studies, out=out)
    assert not OUT.exists()
