import tomllib

import pytest
from cyclex.tasks.spec.figures import Figure
from cyclex.tasks.spec.sweeps import Sweep

from cyclex.specs import read_spec


def figure(**keys):
    asked = Figure.checked({"x": "nodes", "y": "experiments"} | keys)
    asked.check_columns({})
    return asked


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"x": "node"}, "did you mean 'nodes'"),
        ({"y": ["shd", "right_graphs"]}, "did you mean 'right_graph'"),
        ({"y": "policy"}, "is text"),
        ({"hue": "polcy"}, "did you mean 'policy'"),
        ({"colour": "ica"}, "unknown key 'colour'"),
        ({"where": {"sample": 5}}, "did you mean 'samples'"),
        ({"where": {"ica": "fastca"}}, "did you mean 'fastica'"),
        ({"where": {"nodes": "ten"}}, "nodes: it must be a valid integer, not 'ten'"),
        ({"where": {"nodes": [[4]]}}, "a number or text"),
        ({"row": "ica", "col": "ica"}, "already the figure's row"),
    ],
)
def test_a_mistake_is_refused_with_its_mend(keys, message):
    with pytest.raises(ValueError, match=message):
        figure(**keys)


def test_conditions_take_the_spelling_of_the_results_and_survive_storage():
    where = {"nodes": {"from": 4, "to": 6}, "samples": "500", "weights": "uniform(.2,.9)"}
    asked = figure(where=where | {"targets": 2, "radius": "unscaled", "correct": "true"})
    assert asked.where == {
        "nodes": [4, 5, 6],
        "samples": [500],
        "weights": ["uniform(0.2, 0.9)"],
        "targets": ["2"],
        "radius": ["unscaled"],
        "correct": [True],
    }
    assert Figure.model_validate(asked.table()) == asked


def test_a_condition_that_no_sweep_meets_is_refused():
    sweeps = [Sweep.model_validate({"name": "dense", "trials": 1, "nodes": [4, 8]})]
    figure(where={"sweep": "dense", "nodes": 8, "radius": "unscaled"}).check_against(sweeps)
    for where, message in (({"sweep": "dens"}, "mean 'dense'"), ({"nodes": 5}, "from: 4, 8")):
        with pytest.raises(ValueError, match=message):
            figure(where=where).check_against(sweeps)


def test_a_table_survives_the_specs_text_and_a_mistake_in_it_is_placed():
    table = {"rows": "policy", "measures": "shd", "labels": {"max-degree": "Hubs", "a:b": "Mine"}}
    spec = {"sweep": [{"name": "s", "trials": 1, "nodes": 4}], "table": [table]}
    parsed = read_spec(spec)
    assert read_spec(tomllib.loads(parsed.toml())).tables == parsed.tables != ()
    for keys, message in (
        ({"measures": "f2"}, "measures: unknown"),
        ({"rows": "step"}, "there are no"),
    ):
        with pytest.raises(ValueError, match=f"table 1: {message}"):
            read_spec(spec | {"table": [table | keys]})
