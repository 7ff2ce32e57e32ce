import json
import tomllib

import numpy as np
import pytest
from cyclex.tasks.spec.grid import cells
from cyclex.tasks.spec.parsing import restore_spec
from cyclex.tasks.spec.presets import presets
from cyclex.tasks.spec.sweeps import Sweep
from hypothesis import given, settings
from hypothesis import strategies as st

from cyclex.specs import read_spec

SWEEP = {"name": "a", "trials": 2, "nodes": 5}


def spec_with(**keys):
    return read_spec({"sweep": [SWEEP | keys]})


@pytest.mark.parametrize("name", presets())
def test_a_preset_survives_its_manifest_and_its_own_text(name):
    spec = read_spec(name)
    assert restore_spec(json.loads(json.dumps(spec.resolved()))) == spec
    assert read_spec(tomllib.loads(spec.toml())) == spec


def test_the_paper_has_11040_trials():
    assert sum(cell.trials for cell in cells(read_spec("paper"))) == 11_040


def test_only_a_policy_that_uses_a_sampler_is_run_for_each():
    (cell,) = cells(spec_with(sampler=["exact", "greedy"], policy=["adaptive", "random"]))
    arms = [(arm.policy, arm.sampler) for arm in cell.arms]
    assert arms == [("adaptive", "exact"), ("adaptive", "greedy"), ("random", None)]


def test_equal_values_name_the_same_trials_however_they_are_written():
    plain = cells(spec_with(nodes=[4, 6], density=0.5, targets=1))
    for other in (
        spec_with(nodes={"from": 4, "to": 7, "step": 2}, density="0.50", targets="1"),
        spec_with(nodes=np.array([4, 6]), density=[0.5], weights="uniform( .5,4.0 )", trials=9),
    ):
        assert [cell.key for cell in cells(other)] == [cell.key for cell in plain]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"polcy": "random"}, "'polcy'; did you mean 'policy'"),
        ({"policy": "max-degre"}, "policy: .*did you mean 'max-degree'"),
        ({"sampler": ["exact", "exact"]}, "sampler: 'exact' is listed twice"),
        ({"ica": []}, "ica: the list is empty"),
        ({"trials": "60"}, "trials: .*integer"),
        ({"trials": True}, "trials: .*integer"),
        ({"trials": 0}, "trials: "),
        ({"nodes": 1}, "nodes: "),
        ({"nodes": 4.5}, "nodes: "),
        ({"nodes": {"from": 9, "to": 4}}, "nodes: a range"),
        ({"nodes": {"form": 4, "to": 9}}, "nodes: .*mean 'from'"),
        ({"nodes": {"from": 4, "to": 10**30}}, "nodes: .*at most"),
        ({"density": 1.5}, "density: "),
        ({"density": "nan"}, "density: "),
        ({"density": "sprase"}, "density: .*mean 'sparse'"),
        ({"density": "9/n"}, "density: .*above 1 with 5 nodes"),
        ({"density": 0.9, "nodes": 9000}, "density: .*limit"),
        ({"weights": [0.5, 4]}, r"weights: .*uniform\(0.5, 4\)"),
        ({"weights": "uniform(4, 1)"}, "weights: .*below"),
        ({"radius": 1.0}, "radius: "),
        ({"budget": -1}, "budget: "),
        ({"targets": 0}, "targets: "),
        ({"targets": "all"}, "targets: "),
        ({"graph": "scalefree"}, "graph: .*mean 'scale-free'"),
        ({"policy": "nowhere:pick"}, "policy: found no module 'nowhere'"),
        ({"ica": "fastica", "samples": 5}, "samples: .*more samples than nodes"),
        ({"ica": "calibrated", "samples": 12}, "samples: .*needs 30"),
        ({"ica": "fastica", "samples": 10**7, "nodes": 500}, "samples: .*limited"),
        ({"mechanism": "nonlinear"}, "mechanism: .*needs ica = 'jacobian'"),
        ({"ica": "jacobian", "intervention": "soft"}, "intervention: "),
        ({"ica": "jacobian", "policy": "prior"}, "policy: "),
        ({"policy": "optimal", "targets": "any"}, "targets: "),
        ({"costs": -1}, "costs: a spec takes a law of costs, not -1"),
        ({"costs": {"x0": 2}}, "costs: a spec takes a law of costs"),
        ({"costs": "log-normal(-1)"}, "costs: .*above 0"),
        ({"level": 2, "ica": ["joint", "fastica"]}, "level: ica = 'fastica' needs each target"),
        ({"strength": 0.2}, "strength: .*no effect"),
        ({"prior": "gaussian(1)"}, "prior: .*no effect"),
        ({"cost_budget": 0.5}, "cost_budget: .*buys nothing"),
        ({"policy": {"use": "adaptive", "eps": 1}}, "policy: .*takes no parameters"),
        ({"policy": {"eps": 1}}, "policy: .*a table such as"),
        ({"policy": {"use": "a:B", "eps": [1, 1]}}, "policy: .*listed twice"),
        ({"policy": {"use": "a:B", "eps": []}}, "policy: eps: .*empty"),
        ({"policy": {"use": "a:B", "lambda": 1}}, "policy: cannot read"),
        ({"metrics": "a:shd"}, "metrics: .*column 'shd' already"),
        ({"metrics": ["a:f", "b:f"]}, "metrics: .*column 'f' already"),
        ({"record": "step"}, "record: .*mean 'steps'"),
        ({"trials": 10**8, "nodes": [4, 5]}, "trials: .*limit"),
        ({"nodes": range(2, 2000), "draws": range(1, 2000)}, "combinations"),
    ],
)
def test_a_bad_sweep_is_refused_by_its_key(keys, message):
    with pytest.raises(ValueError, match=message):
        spec_with(**keys)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({}, r"\[\[sweep\]\]"),
        ({"sweep": SWEEP}, r"\[\[sweep\]\]"),
        ({"sweep": [SWEEP], "sed": 1}, "mean 'seed'"),
        ({"sweep": [SWEEP], "seed": -1}, "seed: "),
        ({"sweep": [SWEEP, SWEEP]}, "name: "),
        ({"sweep": [{"name": "a", "trials": 1}]}, "nodes: .*required"),
        ({"sweep": [{"nodes": 4, "trials": 1}]}, "sweep 1: name: .*required"),
    ],
)
def test_a_bad_spec_is_refused_by_its_key(table, message):
    with pytest.raises(ValueError, match=message):
        read_spec(table)


@pytest.mark.parametrize(
    ("keys", "noted"),
    [
        ({"draws": [10, 20], "sampler": "exact"}, "draws has no effect with sampler = 'exact'"),
        ({"draws": [10, 20], "sampler": "greedy", "policy": "random"}, "draws has no effect"),
        ({"draws": [10, 20], "sampler": ["exact", "greedy"]}, None),
        ({"noise": ["binary", "gamma"]}, "noise has no effect with ica = 'oracle'"),
        ({"samples": [99, 999], "ica": ["oracle", "fastica"]}, "with ica = 'oracle', so its 2"),
        ({"noise": ["binary", "gamma"], "ica": "fastica"}, None),
        ({"verify": [0, 2], "ica": "llc", "policy": "adaptive"}, "verify has no effect with ica"),
        ({"verify": [0, 2], "ica": "joint"}, None),
        ({"ica": "llc", "policy": ["adaptive", "random"]}, "'llc' chooses its own experiments"),
    ],
)
def test_an_axis_that_only_repeats_runs_is_noted(keys, noted):
    notes = spec_with(**keys).notices
    assert [noted in note for note in notes] == [True] if noted else not notes


ANYTHING = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.text("ab/n.:(1)", max_size=6) | st.dates(),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["from", "to"]), inner)
    ),
    max_leaves=3,
)


@pytest.mark.parametrize("key", Sweep.model_fields)
@settings(max_examples=30)
@given(value=ANYTHING)
def test_any_value_is_taken_or_refused_by_its_key(key, value):
    try:
        assert cells(spec_with(**{key: value}))
    except ValueError as error:
        assert key in str(error)


def test_a_graph_file_travels_with_the_study(tmp_path):
    graph, spec = tmp_path / "my net.txt", tmp_path / "spec.toml"
    graph.write_text("a b\nb c\nc a\nc c\n")
    spec.write_text('[[sweep]]\nname = "a"\ntrials = 1\ngraph = "my net.txt"\n')
    first = read_spec(spec)
    assert "column 1 to column 2" in first.notices[0]
    assert first.notices[-1] == "my net.txt: dropped 1 self-loop"
    graph.write_text("a b\nb c\nc b\n")
    assert cells(read_spec(spec, first))[0].key != cells(first)[0].key
    graph.unlink()
    assert cells(read_spec(spec, restore_spec(first.resolved()))) == cells(first)
    with pytest.raises(ValueError, match="graph: there is no file"):
        read_spec(spec)


def test_a_graph_table_says_which_column_is_what(tmp_path):
    (tmp_path / "net.csv").write_text("id,to,by\nx,a,b\ny,c,b\n")
    table = {"file": tmp_path / "net.csv", "source": "by", "target": "to"}
    sweep = {"name": "a", "trials": 1, "graph": table}
    file = read_spec({"sweep": [sweep]}).graph_files["net.csv"]
    assert {(file.names[u], file.names[v]) for u, v in file.edges} == {("b", "a"), ("b", "c")}
    with pytest.raises(ValueError, match="'sorce'; did you mean 'source'"):
        read_spec({"sweep": [sweep | {"graph": table | {"sorce": "by"}}]})


def test_whole_numbers_may_be_written_with_an_exponent():
    (cell,) = cells(spec_with(samples=1e4, trials=1e2))
    assert (repr(cell.settings.samples), repr(cell.trials)) == ("10000", "100")
    assert cell.key == cells(spec_with(samples=10_000))[0].key


def test_a_figure_is_stored_and_names_no_other_trial():
    sweep = {"name": "a", "trials": 1, "nodes": [4, 5]}
    figure = {"x": "nodes", "y": "right_graph", "where": {"policy": "random"}}
    spec = read_spec({"sweep": [sweep], "figure": [figure]})
    assert restore_spec(spec.resolved()) == read_spec(tomllib.loads(spec.toml())) == spec
    assert cells(spec) == cells(read_spec({"sweep": [sweep]}))
    with pytest.raises(ValueError, match=r"figure 1: x: .*did you mean 'nodes'"):
        read_spec({"sweep": [sweep], "figure": [figure | {"x": "nodse"}]})


def test_a_graph_file_has_its_own_size(tmp_path):
    (tmp_path / "net.txt").write_text("a b\n")
    with pytest.raises(ValueError, match="nodes: a graph file has its own"):
        spec_with(graph=tmp_path / "net.txt")


def test_a_syntax_error_shows_its_line(tmp_path):
    (tmp_path / "spec.toml").write_text("[[sweep]]\nname = “a”\n", encoding="utf-16")
    with pytest.raises(ValueError, match=r"line 2.*straight quotes"):
        read_spec(tmp_path / "spec.toml")
