"""The public surface of the cyclex that is installed. Run it to record that of a release."""

import dataclasses
import inspect
import json
import re
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import typer

import cyclex
from cyclex.cli import app
from cyclex.specs import presets, read_spec

NAMED_VALUES = ["graph", "noise", "mechanism", "intervention", "ica", "policy", "sampler", "audit"]


def parameters(function):
    return [
        [name, entry.kind.name, None if entry.default is entry.empty else plain(entry.default)]
        for name, entry in inspect.signature(function).parameters.items()
    ]


def plain(default):
    return "a function" if callable(default) else repr(default)


def members(instance):
    found = {}
    for name in dir(instance):
        if not name.startswith("_"):
            is_method = inspect.isfunction(inspect.getattr_static(instance, name))
            found[name] = parameters(getattr(instance, name)) if is_method else []
    return found


def surface():
    lab = cyclex.simulate(3, density=0.6, samples=2000)
    designer = cyclex.Designer(lab.observe())
    advice = cyclex.advise(np.random.default_rng(0).laplace(size=(500, 2)) @ [[1, 1], [0, 1]])
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "loop.txt").write_text("a b\nb a\n")
        fvs = cyclex.minimum_fvs(cyclex.read_graph(Path(folder, "loop.txt")))
    objects = {
        "Lab": lab,
        "Designer": designer,
        "EquivalenceClass": designer.candidates,
        "Advice": advice,
        "Edge": advice.edges[0],
        "FeedbackVertexSet": fvs,
    }
    objects["GuessedEdge"] = advice.best_guess[0]
    calls = {name: parameters(getattr(cyclex, name)) for name in cyclex.__all__}
    for kind, instance in objects.items():
        calls |= {f"{kind}.{name}": found for name, found in members(instance).items()}
    commands = typer.main.get_command(app).commands
    return {
        "calls": calls,
        "names": {
            **{
                f"cyclex {name}": [flag for entry in command.params for flag in entry.opts]
                for name, command in commands.items()
            },
            "advise --json": list(advice.to_dict()),
            "advise --json edges": list(advice.to_dict()["edges"][0]),
            "advise --json best_guess": list(advice.to_dict()["best_guess"][0]),
            "presets": list(presets()),
            "Advice": [entry.name for entry in dataclasses.fields(advice)],
        },
    }


def sweep_with(keys):
    with warnings.catch_warnings(action="ignore"):
        table = {"name": "a", "trials": 1, "nodes": 5, "policy": "adaptive"} | keys
        return read_spec({"sweep": [table]}).sweeps[0]


def choices(key):
    try:
        sweep_with({key: "?"})
    except ValueError as refusal:
        return re.search(r"hoose from: ([\w-]+(?:, [\w-]+(?=,|;|\.|$))*)", str(refusal))[1].split(
            ", "
        )


def accepted_values():
    """For each named value of a spec, the keys of a sweep that takes it."""
    for key in NAMED_VALUES:
        for value in choices(key):
            for beside in ({}, {"ica": "jacobian"}, {"mechanism": "nonlinear"}):
                with suppress(ValueError):
                    sweep_with(beside | {key: value})
                    yield beside | {key: value}
                    break
            else:
                raise ValueError(f"no sweep takes {key} = {value}")


if __name__ == "__main__":
    print(json.dumps(surface() | {"values": list(accepted_values())}, indent=1))
