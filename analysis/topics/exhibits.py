"""What a topic hands to the report: findings, tables and charts, as data that is not yet drawn."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import pandas as pd
from cyclex.analysis.summaries.labels import levels, scale
from cyclex.analysis.summaries.vocabulary import Vocabulary

NO_ESTIMATE = "unfinished"  # the last bar of a histogram


@dataclass(frozen=True)
class Finding:
    text: str
    small_print: str = ""
    alarming: bool = False
    minor: bool = False  # too plain to stand for its sweep


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    caption: str
    data: pd.DataFrame  # unrounded, for the CSV file
    shown: pd.DataFrame  # text, for people
    labels: int  # how many of the shown columns, from the left, hold words


@dataclass(frozen=True)
class Measure:
    """A quantity on a chart's value axis. On the scale "auto", its values choose."""

    label: str
    scale: Literal["auto", "log", "share", "ratio"] = "auto"
    can_flatter: bool = False  # a run that ends on a wrong graph, or on none, can make it look good


RIGHT = Measure("Right graphs", "share")


@dataclass(frozen=True)
class Role:
    """What a series stands for, which decides how it looks."""

    kind: Literal["only", "policy", "setting", "amount", "reference", "outcome"]
    name: str
    family: tuple[str, ...] = ()  # all that it must be told from, in order
    sampler: str = ""  # of a policy that is shown with several `samplers`
    samplers: tuple[str, ...] = ()


@dataclass(frozen=True)
class Chart:
    """A figure with one panel for each measure and combination of `facets`.

    `data` has the columns that `facets`, `series` and `x` name, and `measure`, `value`, `low` and
    `high`. Points are joined where `x` is numeric. A heat map has its series up the side.
    """

    name: str
    title: str
    note: str  # the caption, beside the figure: error bars, counts of runs, pooling
    data: pd.DataFrame
    x: str
    series: str
    facets: list[str]
    measures: list[Measure]
    roles: dict[str, Role]
    words: Vocabulary
    kind: Literal["points", "histogram", "heat map", "stack"] = "points"
    strips: bool = False  # of right graphs, along each panel whose measure can flatter
    across: list[str] | None = None  # the facets that a user wants side by side
    bands: bool | None = None  # in place of error bars; by default, where the points are many
    stairs: bool = False  # each value holds until the next
    stamp: str = ""  # printed under the panels, so that a copy of the figure cannot lose it
    together: bool = False  # its measures must be read side by side
    # For each sweep: its name, how many of its runs are here, and the columns that tell them apart.
    sources: frozenset[tuple[str, int, frozenset[str]]] = frozenset()

    @property
    def sweeps(self) -> set[str]:
        return {name for name, _, _ in self.sources}

    def marks(self, measure: Measure) -> set[Hashable]:
        """Two charts with the same marks show the same numbers."""
        return {(measure.label, source) for source in self.sources}

    @cached_property
    def numeric(self) -> bool:
        return bool(scale(self.x, levels(self.data[self.x])))

    @property
    def caption(self) -> str:
        return f"{self.title}. {self.note}{self.stamp}"

    @property
    def sideways(self) -> bool:
        """Words go down the side, where long ones can be read, unless a user put them on x."""
        words = self.kind == "points" and not self.numeric and self.across is None
        return words or self.kind == "stack"

    @property
    def marks_abreast(self) -> int:
        """How many series share each place on an axis of words."""
        alone = self.kind == "stack" or self.x == self.series
        return 1 if alone else self.data[self.series].nunique()


# A chart that most sweeps have comes as a function, since a report of many draws only a few.
Exhibit = Finding | Table | Chart | Callable[[], Chart]
