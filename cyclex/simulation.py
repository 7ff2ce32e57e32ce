"""A simulated lab, to try the designer on."""

from pathlib import Path
from typing import Any

from cyclex.readers.graphs import read_graph
from cyclex.study.choices import unknown
from cyclex.study.world.lab import Lab
from cyclex.tasks.spec.axes import AXES
from cyclex.tasks.spec.grid import cells
from cyclex.tasks.spec.parsing import Files, parse_spec
from cyclex.tasks.trial import Trial

_AXES = [name for name, axis in AXES.items() if axis.of_lab]


def simulate(nodes: int | None = None, *, seed: int = 0, **axes: Any) -> Lab:
    """A random model in a lab, which has `observe()`, `intervene(targets)` and the true `weights`.

    The axes are those of a spec, with one value each. The lab gives samples, unless `ica` names
    an oracle. Its model is that of the first trial of a study with this seed.
    """
    for axis in axes:
        if axis not in _AXES:
            raise ValueError(unknown("axis", axis, _AXES))
    sweep = {"name": "simulate", "trials": 1, "ica": "calibrated"} | axes
    if nodes is not None:
        sweep["nodes"] = nodes
    cell, *others = cells(parse_spec({"seed": seed, "sweep": [sweep]}, Files(Path(), read_graph)))
    if others:
        raise ValueError("simulate takes one value for each axis")
    return Trial(cell, 0).lab
