import math
from contextlib import closing
from pathlib import Path

import pytest
from cyclex.tasks.runner import remote
from cyclex.tasks.runner.batch import Batch, TrialRange
from cyclex.tasks.runner.messages import Fault, WorkerError
from cyclex.tasks.runner.packing import unpack_runs
from cyclex.tasks.runner.supervisor import Supervisor
from cyclex.tasks.spec.grid import cells
from ray import cloudpickle

from cyclex.specs import read_spec


@pytest.fixture(scope="module")
def supervisor():
    with closing(Supervisor(remote.out_of_memory)) as shared:
        yield shared


@pytest.fixture
def item(monkeypatch):
    monkeypatch.chdir(Path(__file__).parent)

    def make(policy, trials=1, **limits):
        sweep = {"name": "a", "trials": trials, "nodes": 6, "density": 0.9, "policy": policy}
        (cell,) = cells(read_spec({"sweep": [sweep | limits]}))
        return TrialRange(cell, range(trials), cell.arms)

    return make


def ask(supervisor, *ranges, seconds=math.inf):
    return supervisor.run(cloudpickle.dumps(Batch(list(ranges), seconds)))


def test_a_batch_stops_when_its_time_is_up(supervisor, item):
    assert ask(supervisor, item("random", 5), seconds=0).trials == 1
    assert ask(supervisor, item("random", 5)).trials == 5


def test_trials_have_one_blas_thread(supervisor, item):
    answer = ask(supervisor, item("faulty:tell_threads"))
    assert unpack_runs(answer.runs)["message"][0].as_py().startswith("RuntimeError: {1}\n")


def test_a_batch_that_cannot_be_loaded_is_no_trial_s_fault(supervisor):
    answer = supervisor.run(b"cabsent_module\npolicy\n.")
    assert isinstance(answer, WorkerError)
    assert "absent_module" in answer.reason


def test_a_crash_is_pinned_on_its_trial(supervisor, item):
    answer = ask(supervisor, item("random", 3), item("faulty:crash"), item("random"))
    assert (answer.position, answer.status) == (3, "error")
    assert "Segmentation fault" in answer.reason


def test_a_hang_in_native_code_is_a_timeout(supervisor, item):
    hang = item("faulty:hang", time_limit=0.01, fvs_time_limit=0)
    answer = ask(supervisor, item("random", 2), hang)
    assert (answer.position, answer.status) == (2, "timeout")


def test_a_trial_that_fills_a_small_node_is_ended(supervisor, item, monkeypatch):
    monkeypatch.setattr(remote, "memory_limits", lambda: [(2**30 + 2**28, 2**30 + 2**28, 1)])
    answer = ask(supervisor, item("random"), item("faulty:hoard"))
    assert answer == Fault(1, "error", answer.reason)
    assert "out of memory" in answer.reason
