"""The figure that a user asks for, in seaborn's words, and counted as the report counts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.labels import ABSENT
from cyclex.analysis.summaries.steps import CLOCKS
from cyclex.analysis.summaries.vocabulary import Vocabulary
from cyclex.analysis.summaries.wording import listed
from cyclex.analysis.topics.exhibits import Chart, Role
from cyclex.analysis.topics.measures import notes
from cyclex.analysis.topics.selection import Conditions, select
from cyclex.analysis.topics.views import View

_MOST_PANELS = 48
_MOST_WORDS = 40  # along the x axis
_MOST_SERIES = 16  # that are no numbers
_ALL = "all runs"  # the one series of a figure with no hue


@dataclass(frozen=True)
class Request:
    """Its columns are known to exist."""

    x: str
    y: Sequence[str]
    hue: str | None = None
    row: str | None = None
    col: str | None = None
    where: Conditions = field(default_factory=dict)
    name: str | None = None
    title: str | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    bands: bool | None = None

    @property
    def stem(self) -> str:
        return self.name or f"{'-'.join(self.y)}-by-{self.x}"

    @property
    def shown(self) -> list[str]:
        return list(dict.fromkeys(filter(None, (self.x, self.hue, self.row, self.col))))

    def source(self, runs: pd.DataFrame, steps: pd.DataFrame | None) -> pd.DataFrame:
        """What was spent, on x, makes a curve too, if all its sweeps recorded their steps."""
        if steps is None:
            return runs
        sweeps = set(self.where.get("sweep") or runs.sweep.unique())
        is_curve = self.x in CLOCKS and sweeps <= set(steps.sweep.unique())
        return steps if is_curve or "step" in (*self.shown, *self.where) else runs

    def exhibit(self, frame: pd.DataFrame, words: Vocabulary) -> Chart:
        """Raises ValueError if the figure would be empty, or too crowded to read."""
        words = replace(words, labels=self.labels)
        chosen = select(frame, words, self.shown, self.y, self.where)
        sweep, remarks = chosen.sweep, chosen.remarks
        unplaced = sweep.runs[self.x] == ABSENT
        if self.x not in words.axes and unplaced.any() and sweep.is_numeric(self.x):
            remarks += f" Left out: {unplaced.sum():,} runs that have no value of {self.x}."
            sweep = sweep.where(~unplaced)
        if not self.hue:
            sweep = sweep.with_columns(series=pd.Categorical([_ALL] * len(sweep.runs)))
        view = View(sweep, self.x, self.hue or "series", [x for x in (self.row, self.col) if x])
        _refuse_crowds(view, len(self.y))

        quantities = chosen.quantities.values()
        estimates = {x.measure: x.estimate(view.groups) for x in quantities}
        if empty := sum(points.value.isna().sum() for points in estimates.values()):
            remarks += f" Points with no value: {empty:,}."
        return view.chart(
            self.stem,
            self.title or f"{listed(x.label for x in estimates)} {view.against}",
            notes(*quantities) + remarks,
            estimates,
            None if self.hue else {_ALL: Role("only", _ALL)},
            across=[self.col] if self.col else [],
            bands=self.bands,
            stairs="step" in frame and self.x in ("samples_spent", "cost"),
        )


def _refuse_crowds(view: View, measures: int) -> None:
    sweep = view.sweep
    counts = {column: len(sweep.levels[column]) for column in view.keys}
    mend = "; choose another column, or narrow it with `where`"
    panels = measures * int(np.prod([counts[facet] for facet in view.facets]))
    if panels > _MOST_PANELS:
        raise ValueError(
            f"the figure would have {panels:,} panels, and {_MOST_PANELS} is the most{mend}"
        )
    for key, column, most in (("x", view.x, _MOST_WORDS), ("hue", view.series, _MOST_SERIES)):
        if counts[column] > most and not sweep.is_numeric(column):
            raise ValueError(
                f"{key}: {column} has {counts[column]:,} values, and {most} can be read{mend}"
            )
