"""A program written against a release keeps working. Never rewrite a recorded surface."""

import json
import tomllib
from functools import cache
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from cyclex.tasks.spec.presets import presets
from cyclex.tasks.store.columns import SCHEMA

import cyclex
from cyclex.specs import read_spec
from tests.release.surface import surface

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "surface-0.1.0.json").read_text())
current = cache(surface)


@pytest.mark.parametrize("name", RELEASED["calls"])
def test_every_call_takes_its_arguments_in_their_places_with_their_defaults(name):
    released, present = RELEASED["calls"][name], current()["calls"][name]
    positional = [entry for entry in released if entry[1].startswith("POSITIONAL")]
    assert present[: len(positional)] == positional
    assert [entry for entry in released if entry not in present] == []
    assert all(entry[2] is not None for entry in present if entry not in released)


@pytest.mark.parametrize("name", RELEASED["names"])
def test_every_command_flag_and_key_is_there(name):
    assert set(RELEASED["names"][name]) <= set(current()["names"][name])


def test_every_column_keeps_its_place_and_its_type():
    released = pq.read_table(HERE / "study-0.1.0" / "results").schema
    assert list(zip(SCHEMA.names, SCHEMA.types, strict=True))[: len(released)] == list(
        zip(released.names, released.types, strict=True)
    )


def test_every_key_of_a_spec_keeps_its_default():
    stored = json.loads((HERE / "study-0.1.0" / "manifest.json").read_text())["spec"]["sweep"]
    spec = read_spec(tomllib.loads((HERE / "study-0.1.0" / "released.toml").read_text()))
    for released, present in zip(stored, spec.sweeps, strict=True):
        assert released.items() <= present.table().items()


@pytest.mark.parametrize(
    ("key", "values"),
    {
        "graph": "erdos-renyi scale-free small-world modular",
        "noise": "mixed arcsine binary uniform laplace exponential student-t near-gaussian "
        "one-gaussian gaussian",
        "ica": "oracle fastica calibrated jacobian",
        "policy": "adaptive random max-degree random-pruned max-degree-pruned optimal prior",
        "sampler": "auto bethe exact greedy mcmc sinkhorn uniform",
        "audit": "marginals estimator class-size submodularity",
        "targets": "2 per-component any",
    }.items(),
)
def test_every_value_of_a_spec_is_taken(key, values):
    spec = read_spec({"sweep": [{"name": "a", "trials": 1, "nodes": 5, key: values.split()}]})
    assert getattr(spec.sweeps[0], key) == values.split()


def test_every_preset_is_there():
    released = "finite-sample graphs nonlinear paper policies quick samplers soft targets theory"
    assert set(released.split()) <= presets().keys()


@pytest.mark.parametrize(
    ("axes", "sums"),
    [
        ({}, [51.410779272, 682.089468458, 4464.579245782]),
        (
            {"noise": "one-gaussian", "intervention": "soft", "radius": 0.5},
            [16.852975333, 1161.800985562, 1154.89986827],
        ),
    ],
)
def test_a_seed_gives_the_weights_and_noise_that_it_gave_in_the_release(axes, sums):
    lab = cyclex.simulate(9, seed=5, density=0.3, samples=100, **axes)
    data = lab.weights, lab.observe(), lab.intervene([2, 7])
    assert [abs(part).sum() for part in data] == pytest.approx(sums, rel=1e-9)
