import re

import pytest
from cyclex.tasks.runner.resume import Request, count_stored
from cyclex.tasks.runner.sweep import run_sweeps
from cyclex.tasks.store.manifest import read_manifest


def count(spec, folder, retry=False):
    return count_stored(Request(spec, folder, "mine", retry), folder, read_manifest(folder))


@pytest.mark.parametrize(
    ("wider", "new_rows"),
    [
        ({"trials": 5}, 4),
        ({"nodes": [5, 6, 4]}, 8),
        ({"policy": ["max-degree", "random", "adaptive"]}, 8),
        ({"sampler": ["auto", "greedy"]}, 8),
        ({"draws": [1000, 10]}, 16),
        ({"time_limit": 5}, 0),
    ],
)
def test_a_wider_spec_keeps_every_stored_row(make_spec, blank_runs, store, wider, new_rows):
    folder = store(make_spec(), blank_runs(make_spec()))
    ledger = count(make_spec(**wider), folder)
    assert (ledger.stored_runs, ledger.expected_runs) == (16, 16 + new_rows)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"seed": 1}, "seed was 0 and is now 1"),
        ({"draws": 10}, "draws was 1000 and is now 10"),
        ({"trials": 3}, "trials was 4 and is now 3"),
        ({"nodes": [4, 6]}, "nodes = 5 is no longer in the spec"),
        ({"policy": "adaptive"}, "policy 'random' is no longer in the spec"),
        ({"sampler": "greedy"}, "policy 'adaptive' with sampler 'auto' is no longer in the spec"),
        ({"budget": [2, 3]}, "budget was not set and is now 2"),
        ({"name": "b"}, "sweep 'a': it is no longer in the spec"),
    ],
)
def test_a_conflict_is_named_and_changes_nothing(make_spec, blank_runs, store, change, named):
    folder = store(make_spec(), blank_runs(make_spec()))
    before = {path: path.read_bytes() for path in folder.rglob("[!.]*.*")}
    with pytest.raises(ValueError, match=re.escape(named)):
        run_sweeps(Request(make_spec(**change), folder, "mine", retry=True))
    assert {path: path.read_bytes() for path in folder.rglob("[!.]*.*")} == before


def test_what_has_no_rows_yet_may_be_dropped(make_spec, blank_runs, store):
    narrow = make_spec(trials=2, nodes=4, policy="random")
    assert count(narrow, store(make_spec(), blank_runs(narrow))).stored_runs == 2


@pytest.mark.parametrize("status", ["identified", "error"])
def test_a_policy_may_be_edited_only_to_retry_all_its_rows(
    make_spec, blank_runs, store, status, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text("def pick(candidates, rng): return 0")
    spec = make_spec(policy="mine:pick")
    folder = store(spec, blank_runs(spec, status))
    (tmp_path / "mine.py").write_text("def pick(candidates, rng): return 1")
    edited = make_spec(policy="mine:pick")
    with pytest.raises(ValueError, match="the file of policy 'mine:pick' has changed"):
        count(edited, folder, retry=status == "identified")
    if status == "error":
        assert count(edited, folder, retry=True).stored_runs == 0
