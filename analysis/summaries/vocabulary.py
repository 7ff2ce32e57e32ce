"""A study's axes and ICA modes, as plain data. This package keeps no list of either."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.labels import ABSENT, in_order, label

GRAPH_AXES = ("graph", "nodes", "density")  # with the trial's number, they decide the graph

_FIRST_VERSION = "0.1.0"  # it had no column for its number
_TITLES = {"arm": "Policy", "fvs": "FVS", "fvs_lower_bound": "FVS's lower bound", "shd": "SHD"}


@dataclass(frozen=True)
class Axis:
    title: str
    default: Any = None
    unset: str | None = None  # what a default of None means
    is_method: bool = False  # a mean over it would describe no method at all
    needs: tuple[str, frozenset[str]] | None = (
        None  # another axis, and the values that it must have
    )
    order: tuple[str, ...] = ()  # of the values that have one


@dataclass(frozen=True)
class Mode:
    reads: str  # "samples", or an oracle's "rows" or "jacobians"
    gives_weights: bool


@dataclass(frozen=True)
class Vocabulary:
    axes: Mapping[str, Axis]
    modes: Mapping[str, Mode]  # at least those that the runs have

    @property
    def methods(self) -> list[str]:
        return [name for name, axis in self.axes.items() if axis.is_method]

    def title(self, column: str) -> str:
        if column in self.axes:
            return self.axes[column].title
        return _TITLES.get(column, column.replace("_", " ").capitalize())

    def noun(self, column: str) -> str:
        """The column's name inside a sentence."""
        title = self.title(column)
        return title if title[:2].isupper() else title[:1].lower() + title[1:]

    def described(self, settings: Mapping[str, str]) -> str:
        """Settings as in "nodes 20, noise laplace"."""
        return ", ".join(
            name if column in ("arm", "policy", "sweep") else f"{self.noun(column)} {name}"
            for column, name in settings.items()
            if name != ABSENT
        )

    def label(self, column: str, value: Any) -> str:
        if pd.isna(value):
            return self._null(column)
        if column == "ica" and value in self.modes and self.modes[value].reads == "jacobians":
            return (
                f"{value} (oracle)"  # never to be taken for the non-linear ICA that it stands for
            )
        return label(value)

    def default(self, axis: str) -> str:
        return self.label(axis, self.axes[axis].default)

    def labelled(self, column: str, values: pd.Series) -> pd.Categorical:
        """A column of any type as text, in an order that does not depend on that of the runs."""
        codes, uniques = pd.factorize(values)
        labels = [self.label(column, value) for value in (*uniques, None)]  # a null's code is −1
        axis = self.axes.get(column, Axis(""))
        last = [axis.unset, ABSENT] if axis.unset else [ABSENT]
        first = [self.label(column, value) for value in axis.order]
        ordered = in_order(column, set(labels) - set(last), first) + last
        places = {name: place for place, name in enumerate(ordered)}
        recoded = np.array([places[name] for name in labels], dtype=np.int32)[codes]
        return pd.Categorical.from_codes(recoded, ordered, ordered=True)

    def _null(self, column: str) -> str:
        """Runs that are older than an axis had its default. A graph file has no density."""
        if column == "version":
            return _FIRST_VERSION
        if column not in self.axes or column in GRAPH_AXES:
            return ABSENT
        axis = self.axes[column]
        return (axis.unset or ABSENT) if axis.default is None else self.default(column)
