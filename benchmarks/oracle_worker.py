"""Do the jobs of `benchmarks.oracle` with the checkout on the path, from stdin to stdout."""

import pickle
import sys
import time
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np
from numba.core import event

from cyclex import EquivalenceClass
from cyclex.specs import read_spec

_TASKS = "cyclex.tasks" if find_spec("cyclex.tasks") else "tasks"  # top-level up to 0.2
run_trial = import_module(f"{_TASKS}.trial").run_trial
cells = import_module(f"{_TASKS}.spec.grid").cells
CELLS = cells(read_spec("paper"))


def trials(sweep: str, nodes: int, indices: range) -> list[dict[str, Any]]:
    (cell,) = (cell for cell in CELLS if (cell.sweep, cell.settings.nodes) == (sweep, nodes))
    return [run for index in indices for run in run_trial(cell, index, cell.arms)]


def study(spec: dict[str, Any], index: int) -> list[dict[str, Any]]:
    return [run for cell in cells(read_spec(spec)) for run in run_trial(cell, index, cell.arms)]


def greedy(nodes: int, seed: int) -> list[dict[str, Any]]:
    """On a graph with four edges a variable, most of which form one block."""
    rng = np.random.default_rng(seed)
    candidates = EquivalenceClass(np.eye(nodes) + (rng.random((nodes, nodes)) < 4 / nodes))
    found = [candidates.marginals("greedy", draws=1000, seed=k) for k in range(10)]
    return [{"marginals": hash(tuple(np.ravel(marginals).tolist()))} for marginals in found]


class Compiling(event.Listener):
    """Counts the CPU seconds in which Numba compiles or loads, which a process spends once."""

    seconds, _depth = 0.0, 0

    def on_start(self, _: Any) -> None:
        self.seconds -= time.process_time() * (self._depth == 0)
        self._depth += 1

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        self.seconds += time.process_time() * (self._depth == 0)


if __name__ == "__main__":
    if tiers := sys.modules.get("cyclex.study.numerics.tiers"):
        vars(tiers)["_MOST_SECONDS"] = 0  # a whole sweep soon has every loop compiled
    event.register("numba:compiler_lock", compiling := Compiling())
    while sys.stdin.buffer.peek():  # type: ignore[union-attr]
        job, *arguments = pickle.load(sys.stdin.buffer)
        start = time.process_time() - compiling.seconds
        results = globals()[job](*arguments)
        pickle.dump((results, time.process_time() - compiling.seconds - start), sys.stdout.buffer)
        sys.stdout.flush()
