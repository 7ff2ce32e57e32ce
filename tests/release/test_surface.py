"""A program written against a release keeps working. Never rewrite a recorded surface."""

import json
import tomllib
from functools import cache
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from cyclex.tasks.store.columns import SCHEMA

import cyclex
from cyclex.specs import read_spec
from tests.release.surface import surface, sweep_with

HERE = Path(__file__).parent
RELEASED = {
    path.stem.removeprefix("surface-"): json.loads(path.read_text())
    for path in sorted(HERE.glob("surface-*.json"))
}
current = cache(surface)


def recorded(part):
    return [(release, item) for release, found in RELEASED.items() for item in found.get(part, ())]


@pytest.mark.parametrize(("release", "name"), recorded("calls"))
def test_every_call_takes_its_arguments_in_their_places_with_their_defaults(release, name):
    released, present = RELEASED[release]["calls"][name], current()["calls"][name]
    positional = [entry for entry in released if entry[1].startswith("POSITIONAL")]
    assert present[: len(positional)] == positional
    assert [entry for entry in released if entry not in present] == []
    assert all(entry[2] is not None for entry in present if entry not in released)


@pytest.mark.parametrize(("release", "name"), recorded("names"))
def test_every_command_flag_key_and_preset_is_there(release, name):
    public = {entry for entry in RELEASED[release]["names"][name] if not entry.startswith("_")}
    assert public <= set(current()["names"][name])


@pytest.mark.parametrize("release", RELEASED)
def test_every_column_keeps_its_place_and_its_type(release):
    released = pq.read_table(HERE / f"study-{release}" / "results").schema
    assert list(zip(SCHEMA.names, SCHEMA.types, strict=True))[: len(released)] == list(
        zip(released.names, released.types, strict=True)
    )


@pytest.mark.parametrize("release", RELEASED)
def test_every_key_of_a_spec_keeps_its_default(release):
    stored = json.loads((HERE / f"study-{release}" / "manifest.json").read_text())["spec"]
    spec = read_spec(tomllib.loads((HERE / f"study-{release}" / "released.toml").read_text()))
    for released, present in zip(stored["sweep"], spec.sweeps, strict=True):
        assert released.items() <= present.table().items()
    assert stored.get("figure", []) == spec.resolved()["figure"]


@pytest.mark.parametrize(("release", "keys"), recorded("values"), ids=str)
def test_every_value_of_a_spec_is_taken(release, keys):
    sweep = sweep_with(keys)
    assert {key: getattr(sweep, key) for key in keys} == {key: [keys[key]] for key in keys}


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
