"""A stored trial's graph and data as CSV files, for another program to run on."""

from collections.abc import Iterator
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from cyclex.stored_trials import chosen_arms, find_trial, names_and_lab
from cyclex.tasks.shared_work import OBSERVATIONS, DataKey, data_key, data_of
from cyclex.tasks.store.reading import runs_of_trial


def export_trial(
    folder: Path, trial_id: str, out: Path, policy: str | None, every_variable: bool
) -> Iterator[Path]:
    """Each file, once it is written."""
    cell, index = find_trial(folder, trial_id)
    policies = {arm.policy for arm in chosen_arms(cell, policy, None)}
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise ValueError(f"{out} is not an empty folder. Give --out a new one.")
    runs = [run for run in runs_of_trial(folder, trial_id) if run["policy"] in policies]
    steps = [(run, *step) for run in runs for step in enumerate(_experiments(run), 1)]
    keys = {key for *_, key in steps}
    if every_variable:
        keys |= {((variable,), 0) for variable in range(cell.settings.nodes)}
    files = {key: _file_name(number, key) for number, key in enumerate(sorted(keys), 1)}

    def written(name: str, table: Any, columns: list[str]) -> Path:
        out.mkdir(parents=True, exist_ok=True)
        pd.DataFrame(table, columns=columns).to_csv(out / name, index=False)
        return out / name

    with threadpool_limits(1):  # as on a worker, so that the rounding is the same
        names, lab = names_and_lab(cell, index)
        yield written("observed.csv", data_of(lab, OBSERVATIONS), names)
        for key, file in files.items():
            yield written(file, data_of(lab, key), names)
    weights = lab.weights
    edges = [(names[u], names[v], weights[v, u]) for u, v in np.argwhere(weights.T)]
    yield written("graph.csv", edges, ["source", "target", "weight"])
    yield written("costs.csv", zip(names, lab.costs, strict=True), ["variable", "cost"])
    targets = [(file, names[target]) for key, file in files.items() for target in key[0]]
    yield written("targets.csv", targets, ["file", "target"])
    order = [(run["policy"], run["sampler"], step, files[key]) for run, step, key in steps]
    yield written("runs.csv", order, ["policy", "sampler", "step", "file"])


def _experiments(run: dict[str, Any]) -> list[DataKey]:
    ends = pairwise(accumulate(run["set_sizes"] or (), initial=0))
    history = tuple(tuple(run["chosen"][start:stop]) for start, stop in ends)
    return [data_key(history[: number + 1]) for number in range(len(history))]


def _file_name(number: int, key: DataKey) -> str:
    """Variables go by their numbers, as their names can be any text."""
    targets, repeat = key
    if len(targets) > 1:
        return f"do-set{number}.csv"
    return f"do-x{targets[0]}{f'-repeat{repeat}' if repeat else ''}.csv"
