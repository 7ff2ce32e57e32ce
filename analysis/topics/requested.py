"""The figure that a user asks for, in seaborn's words, and counted as the report counts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.labels import ABSENT, levels, scale
from cyclex.analysis.summaries.runs import as_floats, check_columns, prepare
from cyclex.analysis.summaries.sweeps import together
from cyclex.analysis.summaries.vocabulary import Vocabulary
from cyclex.analysis.summaries.wording import listed
from cyclex.analysis.topics.exhibits import RIGHT, Chart, Exhibit, Finding, Role
from cyclex.analysis.topics.measures import estimate
from cyclex.analysis.topics.views import View

_MOST_PANELS = 48
_MOST_WORDS = 40  # along the x axis
_MOST_SERIES = 16  # that are no numbers
_BINS = 10
_ALL = "all runs"  # the one series of a figure with no hue


@dataclass(frozen=True)
class Request:
    """Its columns are known to exist."""

    x: str
    y: Sequence[str]
    hue: str | None = None
    row: str | None = None
    col: str | None = None
    where: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    name: str | None = None
    title: str | None = None

    @property
    def stem(self) -> str:
        return self.name or f"{'-'.join(self.y)}-by-{self.x}"


def exhibits(
    frame: pd.DataFrame, words: Vocabulary, requests: Sequence[Request]
) -> Iterator[Exhibit]:
    """A figure that these runs cannot give costs the report nothing else."""
    for request in requests:
        try:
            yield chart(frame, words, request)
        except ValueError as error:
            yield Finding(f"The figure {request.stem} is not drawn: {error}.", alarming=True)


def chart(frame: pd.DataFrame, words: Vocabulary, request: Request, notice: str = "") -> Chart:
    """Raises ValueError if the figure would be empty, or too crowded to read."""
    if not len(frame):
        raise ValueError("the study has no runs yet")
    check_columns(frame)
    policies = levels(pd.Series(words.labelled("policy", frame.policy)))
    asked = (request.x, request.hue, request.row, request.col)
    shown = list(dict.fromkeys(column for column in asked if column))
    lacking = {*shown, *request.y, *request.where} - set(frame)  # in an older version's runs
    frame, conditions = _chosen(frame.assign(**dict.fromkeys(lacking)), words, request.where)
    runs = prepare(frame, words)
    as_listed = dict.fromkeys([*runs.sweep.unique(), *runs.sweep.cat.categories])
    runs["sweep"] = runs.sweep.cat.reorder_categories(list(as_listed))
    values = runs.copy(deep=False)  # a column may be both a key and a measure
    remarks = ""
    for column in shown:
        if column not in runs or not isinstance(runs[column].dtype, pd.CategoricalDtype):
            runs[column], remark = _as_key(frame[column], words, column)
            remarks += remark
    unplaced = runs[request.x] == ABSENT
    if request.x not in words.axes and unplaced.any() and scale(request.x, levels(runs[request.x])):
        remarks += f" Left out: {unplaced.sum():,} runs that have no value of {request.x}."
        runs, values, frame = runs[~unplaced], values[~unplaced], frame[~unplaced]
    if not request.hue:
        runs["series"] = pd.Categorical([_ALL] * len(runs))
    sweep = together(runs, words, policies)
    facets = [column for column in (request.row, request.col) if column]
    view = View(sweep, request.x, request.hue or "series", facets)
    _refuse_crowds(view, request)

    numbers = together(values, words, policies)
    found = [estimate(name, view.groups, numbers, frame) for name in request.y]
    estimates = {measure: points for measure, points, _ in found}
    note = "".join(dict.fromkeys(text for *_, texts in found for text in texts)).strip()
    title = request.title or f"{listed(x.label for x in estimates)} {view.against}"
    return view.chart(
        request.stem,
        title,
        note + remarks + conditions + notice,
        estimates,
        None if request.hue else {_ALL: Role("only", _ALL)},
        shows_right=RIGHT in estimates,
        across=[request.col] if request.col else [],
    )


def _chosen(
    frame: pd.DataFrame, words: Vocabulary, where: Mapping[str, Sequence[Any]]
) -> tuple[pd.DataFrame, str]:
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
        wanted = [label for label in levels(labels) if label in wanted]
        among = (
            " or ".join(wanted)
            if len(wanted) <= 4
            else f"{len(wanted)} values, {wanted[0]} to {wanted[-1]}"
        )
        met.append(f"{words.noun(column)} {among}")
    return frame.reset_index(drop=True), f" Only runs with {listed(met)}." if met else ""


def _as_key(values: pd.Series, words: Vocabulary, column: str) -> tuple[pd.Categorical, str]:
    """An outcome to group by. Real numbers hardly ever repeat, so they are binned."""
    if pd.api.types.is_float_dtype(values) and values.nunique() > 2 * _BINS:
        numbers = pd.Series(as_floats(values)).replace([np.inf, -np.inf], np.nan)
        if (numbers.dropna() % 1 != 0).any():
            bins = pd.qcut(numbers, _BINS, labels=False, duplicates="drop")
            middles = numbers.groupby(bins).transform("median").map(lambda x: float(f"{x:.3g}"))
            remark = f" {words.title(column)}: bins of equally many runs, each at its median."
            return words.labelled(column, middles), remark
    return words.labelled(column, values), ""


def _refuse_crowds(view: View, request: Request) -> None:
    sweep = view.sweep
    counts = {column: len(sweep.levels[column]) for column in view.keys}
    mend = "; choose another column, or narrow it with `where`"
    panels = len(request.y) * int(np.prod([counts[facet] for facet in view.facets]))
    if panels > _MOST_PANELS:
        raise ValueError(
            f"the figure would have {panels:,} panels, and {_MOST_PANELS} is the most{mend}"
        )
    for key, column, most in (("x", view.x, _MOST_WORDS), ("hue", view.series, _MOST_SERIES)):
        if counts[column] > most and not sweep.is_numeric(column):
            raise ValueError(
                f"{key}: {column} has {counts[column]:,} values, and {most} can be read{mend}"
            )
