"""A researcher's policy, learner, noise, costs and metrics, from the spec to the loaded steps."""

import pickle
import tomllib

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from cyclex.tasks.spec.grid import cells
from cyclex.tasks.store.columns import SCHEMA
from cyclex.tasks.trial import run_trial

import cyclex
from cyclex.export import export_trial
from cyclex.replay import replay_trial
from cyclex.specs import read_spec

CODE = """
import numpy as np

def broken(*_):
    return 1 / 0
class Nth:
    def __init__(self, nth=0, draws="few"):
        self.nth, self.calls = nth, 0
    def choose(self, state, rng):
        assert len(state.experiments) == self.calls and state.observed.shape == (50, 5)
        self.calls += 1
        return state.candidates.blocks()[0][self.nth]
CALLS = []
def forgetful(candidates, rng):
    CALLS.append(1)
    return len(CALLS) - 1
def second_fails(candidates, rng):
    return broken() if CALLS else forgetful(candidates, rng)
def echo(observed, experiments, rng):
    weights = np.zeros((5, 5))
    weights[0, 1] = observed.sum() + sum(t[0] * samples.sum() for t, samples in experiments)
    observed[:] = 0
    return weights
def corner(truth, estimate):
    return estimate[0, 1]
def ones(count, rng):
    return np.ones(count)
def rising(nodes, rng):
    return np.arange(nodes) + 1
def negative(nodes, rng):
    return -np.ones(nodes)
def identity(*_):
    return np.eye(5)
def words(*_):
    return "good"
def exits(*_):
    raise SystemExit(3)
def late(*_):
    raise TimeoutError("my solver")
def ragged(*_):
    return [[1, 2], 3]
"""
SWEEP = {"name": "a", "trials": 2, "nodes": 5, "density": 0.6, "samples": 50, "policy": "adaptive"}


@pytest.fixture
def study(tmp_path, monkeypatch, store):
    (tmp_path / "mine.py").write_text(CODE)
    monkeypatch.chdir(tmp_path)

    def run(**keys):
        spec = read_spec({"sweep": [SWEEP | keys]})
        assert read_spec(tomllib.loads(spec.toml())) == spec
        grid = pickle.loads(pickle.dumps(cells(spec)))
        runs = [run for at in grid for k in range(at.trials) for run in run_trial(at, k, at.arms)]
        return store(spec, pa.Table.from_pylist(runs, SCHEMA))

    return run


def test_a_class_has_its_parameters_swept_and_no_run_inherits_any_state(study):
    folder = study(policy=[{"use": "mine:Nth", "nth": [0, -1], "draws": "x"}, "mine:forgetful"])
    runs = cyclex.load(folder)
    assert runs.correct.all()
    assert runs.policy[1] == "mine:Nth(draws='x', nth=-1)"
    assert runs.nth.fillna(9).tolist() == [0, -1, 9] * 2
    assert runs.policy_draws[0] == "x"
    assert [chosen[0] for chosen in runs.chosen] == [0, 4, 0] * 2
    story = list(replay_trial(folder, runs.trial_id[3], "mine:Nth", None, None))
    assert story.count("  the same as the stored row") == 2


def test_parameters_that_do_not_fit_are_refused_before_any_work(study):
    with pytest.raises(ValueError, match=r"policy: mine:Nth\(nth=0.*'nht'"):
        study(policy={"use": "mine:Nth", "nht": 1})
    with pytest.raises(ValueError, match=r"learner: mine:ones.*\(observed, experiments, rng\)"):
        study(learner="mine:ones")


def test_a_learner_is_scored_on_the_data_that_trial_and_export_give(study, tmp_path):
    folder = study(learner=["built-in", "mine:echo"], metrics="mine:corner", outliers=0.1)
    built_in, _, own, _ = cyclex.load(folder).itertuples()
    lab = cyclex.trial(folder, own.trial_id)
    assert list(own.chosen) == list(built_in.chosen)
    assert built_in.corner == pytest.approx(lab.weights[0, 1])
    total = lab.observe().sum() + sum(v * lab.intervene(v).sum() for v in own.chosen)
    assert own.corner == pytest.approx(total)
    assert (own.shd, own.samples_spent) == (
        own.edges + (-1) ** bool(lab.weights[0, 1]),
        50 * own.experiments,
    )

    story = "\n".join(replay_trial(folder, own.trial_id, None, None, None))
    effect, cause = np.argwhere(lab.weights)[-1]
    assert f"x{cause} -> x{effect}" in story.partition("missed edges:")[2]

    out = tmp_path / "files"
    list(export_trial(folder, own.trial_id, out, None, every_variable=True))
    files = pd.read_csv(out / "runs.csv").file
    for variable, file in zip(own.chosen, files, strict=True):
        assert np.allclose(pd.read_csv(out / file), lab.intervene(variable), rtol=1e-12)
    assert len(pd.read_csv(out / "targets.csv")) == 5
    assert cyclex.read_graph(out / "graph.csv").has_edge(f"x{cause}", f"x{effect}")
    with pytest.raises(ValueError, match="not an empty folder"):
        list(export_trial(folder, own.trial_id, out, None, False))


def test_own_noise_and_costs_make_the_lab(study):
    folder = study(noise="mine:ones", costs="mine:rising")
    run = cyclex.load(folder).iloc[0]
    lab = cyclex.trial(folder, run.trial_id)
    assert np.allclose(lab.observe() @ (np.eye(5) - lab.weights).T, 1)
    assert run.cost == (run.chosen + 1).sum()


@pytest.mark.parametrize(
    ("key", "function", "message"),
    [
        *[
            (key, "broken", 'File "mine.py", line 5, in broken')
            for key in ("policy", "learner", "noise", "costs", "metrics")
        ],
        ("policy", "exits", "mine:exits called sys.exit(3)"),
        ("learner", "exits", "mine:exits called sys.exit(3)"),
        ("policy", "late", "TimeoutError: my solver"),
        ("policy", "ragged", "5 scores with no NaN, not [[1, 2], 3]"),
        ("policy", "identity", "not an array of shape (5, 5)"),
        ("learner", "identity", "whose diagonal is 0"),
        ("learner", "words", "5 × 5 finite numbers"),
        ("noise", "identity", "50 finite numbers"),
        ("costs", "negative", "a negative cost"),
        ("metrics", "words", "one finite number"),
    ],
)
def test_a_fault_is_a_row(study, key, function, message):
    runs = cyclex.load(study(**{"learner": "mine:echo", "trials": 1, key: f"mine:{function}"}))
    assert runs.status.tolist() == ["error"]
    assert message in runs.message[0]


def test_each_step_is_the_run_with_that_budget_and_every_run_has_every_step(study):
    policy, budgets = ["adaptive", "random", "mine:second_fails"], list(range(6))
    folder = study(record="steps", metrics="mine:corner", policy=policy, budget=budgets)
    runs, steps = cyclex.load(folder), cyclex.load(folder, steps=True).query("budget == 5")
    assert steps.groupby("step").size().tolist() == [6] * (runs.experiments.max() + 1)
    broken = steps[steps.status == "error"]
    assert broken.shd.notna().tolist() == (broken.step <= 1).tolist() != []
    measures = ["experiments", "cost", "shd", "f1", "auprc", "relative_error", "corner"]
    steps = steps[steps.status != "error"].set_index(["trial", "policy", "step"])
    cut = runs.set_index(["trial", "policy", "budget"]).loc[steps.index]
    assert np.array_equal(steps[measures], cut[measures])
    assert steps.finished.tolist() == (cut.status == "identified").tolist()
    assert steps.shd.max() > 0
    assert steps.correct.tolist() == (steps.relative_error < 1e-9).tolist()


def test_steps_that_were_not_recorded_are_asked_for_in_vain(study):
    with pytest.raises(ValueError, match='record = "steps"'):
        cyclex.load(study(), steps=True)
