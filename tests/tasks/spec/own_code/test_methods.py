import pickle

import pytest
from cyclex.tasks.spec.grid import cells
from cyclex.tasks.store.changes import refuse_conflicts
from cyclex.tasks.store.ledger import Ledger
from cyclex.tasks.trial import run_trial

from cyclex.specs import read_spec

CODE = """
import networkx as nx
import numpy as np
from sklearn.decomposition import FastICA

def ica(samples, rng):
    return 1e-3 * FastICA(random_state=rng.integers(2**31)).fit(samples).components_
def even(allowed, draws, rng):
    return allowed / allowed.sum(axis=0)
def ring(nodes, edges, rng):
    return nx.cycle_graph(nodes, nx.DiGraph)
def broken(*_):
    return 1 / 0
def narrow(*_):
    return np.ones((2, 3))
def nothing(*_):
    pass
def looped(*_):
    return [(0, 0)]
"""


@pytest.fixture
def spec(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(CODE)
    monkeypatch.chdir(tmp_path)
    sweep = {"name": "a", "trials": 1, "nodes": 4, "density": 0.9, "policy": "adaptive"}
    return lambda **keys: read_spec({"sweep": [sweep | keys]})


def run_of(spec):
    (cell,) = pickle.loads(pickle.dumps(cells(spec)))
    return run_trial(cell, 0, cell.arms)[0]


def test_a_mode_a_sampler_and_a_family_work_together(spec):
    run = run_of(spec(ica="mine:ica", sampler="mine:even", graph="mine:ring", samples=5000))
    assert [run[key] for key in ("edges", "fvs", "experiments", "shd")] == [4, 1, 1, 0]


@pytest.mark.parametrize(
    ("key", "function", "message"),
    [
        ("ica", "broken", "your ICA function raised ZeroDivisionError (in broken, line 13)"),
        ("ica", "narrow", "4 × 4 finite numbers, not an array of shape (2, 3)"),
        ("ica", "nothing", "not None"),
        ("sampler", "broken", "your sampler raised ZeroDivisionError"),
        ("sampler", "narrow", "not an array of shape (2, 3)"),
        ("graph", "broken", "your graph family raised ZeroDivisionError"),
        ("graph", "narrow", "(source, target) pairs"),
        ("graph", "looped", "self-loop"),
    ],
)
def test_a_fault_is_a_run_with_a_clear_message(spec, key, function, message):
    run = run_of(spec(**{key: f"mine:{function}"}))
    assert run["status"] == "error"
    assert message in run["message"]


@pytest.mark.parametrize("key", ["ica", "sampler", "graph"])
def test_changed_code_is_refused_on_resuming(spec, tmp_path, blank_runs, key):
    before = spec(**{key: "mine:nothing"})
    ledger = Ledger(cells(before))
    ledger.enter(blank_runs(before))
    refuse_conflicts(tmp_path, ledger, cells(spec(**{key: "mine:nothing"})))
    (tmp_path / "mine.py").write_text(CODE + "\nCHANGED = True\n")
    with pytest.raises(ValueError, match=r"mine:nothing.* has changed"):
        refuse_conflicts(tmp_path, ledger, cells(spec(**{key: "mine:nothing"})))
