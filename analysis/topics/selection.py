"""The runs and measures that a user's figure or table is made of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.labels import levels
from cyclex.analysis.summaries.runs import as_floats, check_columns, prepare
from cyclex.analysis.summaries.steps import CLOCKS, STEP_NOTE, as_of, while_running
from cyclex.analysis.summaries.sweeps import Sweep, together
from cyclex.analysis.summaries.vocabulary import Vocabulary
from cyclex.analysis.summaries.wording import listed
from cyclex.analysis.topics.measures import Quantity, quantity

_BINS = 10
# Estimates have these columns beside their keys, and the prepared runs add to them.
_TAKEN = {
    "runs",
    "counted",
    "graphs",
    "wrong",
    "value",
    "se",
    "low",
    "high",
    "measure",
    "p",
    "pairs",
}
_TAKEN |= {"arm", "series", "stratum", "graph_id", "partner", "spent", "difference"}

Conditions = Mapping[str, Sequence[Any]]


@dataclass(frozen=True)
class Selection:
    sweep: Sweep  # every shown column holds labels
    quantities: dict[str, Quantity]
    remarks: str


def select(
    frame: pd.DataFrame,
    words: Vocabulary,
    shown: Sequence[str],
    measures: Sequence[str],
    where: Conditions,
) -> Selection:
    """Raises ValueError if no run is left, or none has a measure."""
    if not len(frame):
        raise ValueError("the study has no runs yet")
    check_columns(frame)
    if taken := _TAKEN.intersection(shown):
        raise ValueError(f"the summaries use the name {taken.pop()!r}; rename that column")
    policies = levels(pd.Series(words.labelled("policy", frame.policy)))
    if "step" not in frame and "step" in (*shown, *where):
        raise ValueError('there are no steps: set record = "steps", and load with steps=True')
    frame = frame.assign(**dict.fromkeys({*shown, *where} - set(frame)))  # of an older version
    frame, remarks = _at_marks(frame, words, shown, where) if "step" in frame else (frame, "")
    frame, conditions = _chosen(frame, words, where)
    runs = prepare(frame, words)
    as_listed = dict.fromkeys([*runs.sweep.unique(), *runs.sweep.cat.categories])
    runs["sweep"] = runs.sweep.cat.reorder_categories(list(as_listed))

    sweep = together(runs, words, policies)  # before the keys: a column may be a measure too
    quantities = {name: _measured(name, sweep, frame) for name in measures}
    keys = {}
    for column in shown:
        if column not in runs or not isinstance(runs[column].dtype, pd.CategoricalDtype):
            keys[column], remark = _as_key(frame[column], words, column, binned="step" not in frame)
            remarks += remark
    return Selection(sweep.with_columns(**keys), quantities, remarks + conditions)


def _measured(name: str, sweep: Sweep, frame: pd.DataFrame) -> Quantity:
    known = name in frame or name in sweep.runs or name == "ratio_to_fvs"
    found = quantity(name, sweep, frame if name in frame else None) if known else None
    if found is None or not found.values.count():
        raise ValueError(f"none of these runs has a value of {name}")
    label = sweep.words.labels.get(name, found.measure.label)
    return replace(found, measure=replace(found.measure, label=label))


def _at_marks(
    steps: pd.DataFrame, words: Vocabulary, shown: Sequence[str], where: Conditions
) -> tuple[pd.DataFrame, str]:
    clock = next((column for column in (*shown, *where) if column in CLOCKS), None)
    if clock is None:
        raise ValueError("these rows are steps: show the column step, or choose one with `where`")
    steps, _ = _chosen(steps, words, {x: values for x, values in where.items() if x not in CLOCKS})
    return as_of(while_running(steps), clock, tuple(map(float, where.get(clock, ())))), STEP_NOTE


def _chosen(frame: pd.DataFrame, words: Vocabulary, where: Conditions) -> tuple[pd.DataFrame, str]:
    """The runs that meet every condition, and a sentence that says which they are."""
    met: list[str] = []
    for column, values in where.items():
        labels = pd.Series(words.labelled(column, frame[column]))
        wanted = [words.label(column, value) for value in values]
        if not labels.isin(wanted).any():
            present, run = levels(labels), f"run with {listed(met)}" if met else "run"
            choices = ", ".join(present[:20]) + ", …" * (len(present) > 20)
            raise ValueError(f"no {run} has {column} {' or '.join(wanted)}; choose from: {choices}")
        frame = frame[labels.isin(wanted).to_numpy()]
        kept = [label for label in levels(labels) if label in wanted]
        sweeps = f"the sweep{'s' * (len(kept) > 1)} {listed(f'“{name}”' for name in kept)}"
        met.append(sweeps if column == "sweep" else words.extent(column, kept))
    return frame.reset_index(drop=True), f" Only runs with {listed(met)}." if met else ""


def _as_key(
    values: pd.Series, words: Vocabulary, column: str, binned: bool
) -> tuple[pd.Categorical, str]:
    """An outcome to group by. Real numbers hardly ever repeat, so they are binned."""
    if binned and pd.api.types.is_float_dtype(values) and values.nunique() > 2 * _BINS:
        numbers = pd.Series(as_floats(values)).replace([np.inf, -np.inf], np.nan)
        if (numbers.dropna() % 1 != 0).any():
            bins = pd.qcut(numbers, _BINS, labels=False, duplicates="drop")
            middles = numbers.groupby(bins).transform("median").map(lambda x: float(f"{x:.3g}"))
            remark = f" {words.title(column)}: bins of equally many runs, each at its median."
            return words.labelled(column, middles), remark
    return words.labelled(column, values), ""
