"""Stored runs as flat tables: a column for each own metric and parameter, a row for each step."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from cyclex.tasks.spec.policy_labels import name_and_parameters
from cyclex.tasks.store.columns import NESTED, SCHEMA, STEP, STEP_INDEX

_ENDED_WELL = ("identified", "budget", "undecided")
# These describe a whole run, and would mislead beside one of its steps.
_OF_THE_LAST_STEP = ("chosen", "set_sizes", "seconds", "not_by_policy")


def run_table(runs: pa.Table) -> pa.Table:
    added = dict(_metric_columns(runs["metrics"])) if "metrics" in runs.column_names else {}
    for name, column in _parameter_columns(runs["policy"]):
        is_taken = name in (*SCHEMA.names, *STEP.names, *STEP_INDEX, *added)
        added[f"policy_{name}" if is_taken else name] = column
    runs = runs.select([name for name in runs.column_names if name not in NESTED])
    for name, column in added.items():
        runs = runs.append_column(name, column)
    return runs


def step_table(runs: pa.Table) -> pa.Table:
    """Every recorded run at every step, up to the longest. One that has ended keeps its last
    values. One that broke off has nulls from there on, and its `status` says why."""
    recorded = runs.filter(runs["steps"].is_valid())
    if len(runs) and not len(recorded):
        raise ValueError(
            'this study has no steps: add record = "steps" to a sweep, and run it in a new folder'
        )
    lengths = pc.list_value_length(recorded["steps"]).to_numpy()
    ended_well = pc.is_in(recorded["status"], pa.array(_ENDED_WELL)).to_numpy()
    run, step = np.indices((len(recorded), lengths.max(initial=1))).reshape(2, -1)
    last = lengths[run] - 1
    places = (lengths.cumsum() - lengths)[run] + np.minimum(step, last)
    is_missing = (last < 0) | ((step > last) & ~ended_well[run])
    states = pc.list_flatten(recorded["steps"]).take(pa.array(places, mask=is_missing))
    kept = [name for name in recorded.column_names if name not in ("steps", *_OF_THE_LAST_STEP)]
    table = recorded.select(kept).take(run)
    columns = dict(zip(kept, table.columns, strict=True))
    columns |= dict(zip(STEP_INDEX, (step, (step >= last) & ended_well[run]), strict=True))
    columns |= dict(zip(STEP.names, states.flatten(), strict=True))
    return run_table(pa.table(columns))


def _metric_columns(metrics: pa.ChunkedArray) -> Iterator[tuple[str, pa.Array]]:
    rows = pc.list_parent_indices(metrics).to_numpy()
    names, values = pc.list_flatten(metrics).flatten()
    for name in names.unique().to_pylist():
        has_name = pc.equal(names, name).to_numpy()
        column = np.full(len(metrics), np.nan)
        column[rows[has_name]] = values.to_numpy()[has_name]
        yield name, pa.array(column, from_pandas=True)


def _parameter_columns(policies: pa.ChunkedArray) -> Iterator[tuple[str, pa.ChunkedArray]]:
    labels = policies.unique()
    parameters = [name_and_parameters(label)[1] for label in labels.to_pylist()]
    for name in dict.fromkeys(name for of_label in parameters for name in of_label):
        values = _of_one_type([of_label.get(name) for of_label in parameters])
        yield name, values.take(pc.index_in(policies, labels))


def _of_one_type(values: list[Any]) -> pa.Array:
    """Numbers or flags if all are, and otherwise text."""
    kinds = {type(value) for value in values if value is not None}
    if kinds == {bool} or (kinds <= {int, float} and max(abs(v or 0) for v in values) < 2**53):
        return pa.array(values)
    return pa.array([None if value is None else str(value) for value in values])
