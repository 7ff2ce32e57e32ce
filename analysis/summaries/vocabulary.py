"""A study's axes and ICA modes, as plain data. This package keeps no list of either."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.labels import ABSENT, in_order, label, scale
from cyclex.analysis.summaries.phrases import IN_PERCENT, NAMES, PHRASES, TITLES
from cyclex.analysis.summaries.wording import listed

GRAPH_AXES = ("graph", "nodes", "density")  # with seed and trial, they decide the graph
BUDGETS = ("budget", "cost_budget")

_MOST_NAMED = 3
_FIRST_VERSION = "0.1.0"  # it had no column for its number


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
    labels: Mapping[str, str] = field(default_factory=dict)  # a user's, for columns and values

    @property
    def methods(self) -> list[str]:
        return [name for name, axis in self.axes.items() if axis.is_method]

    def title(self, column: str) -> str:
        words = column.replace("_", " ")
        plain = self.axes[column].title if column in self.axes else words[:1].upper() + words[1:]
        return self.labels.get(column) or TITLES.get(column, plain)

    def noun(self, column: str) -> str:
        """The column's name inside a sentence."""
        title = self.title(column)
        return title if title[:2].isupper() else title[:1].lower() + title[1:]

    def named(self, column: str, label: str) -> str:
        """A value in words, for a place where its column is named."""
        if label in self.labels:
            return self.labels[label]
        if scale(column, [label]):
            if column in IN_PERCENT:
                return f"{100 * float(label):g}%"
            is_count = label.isdecimal() and column not in ("seed", "trial")
            return f"{int(label):,}" if is_count else label.replace("-", "−")
        if column == "arm" and (parts := re.fullmatch(r"(.+) \((\w+)\)", label)):
            return f"{self.named('policy', parts[1])} ({self.named('sampler', parts[2])})"
        return NAMES.get(column, {}).get(label, label)

    def phrase(self, column: str, label: str) -> str:
        """A value in words that stand alone, such as "20 nodes"."""
        name = self.named(column, label)
        if label in self.labels:
            return name
        form = PHRASES.get((column, label)) or PHRASES.get(column)
        if not form or column in self.labels or label == ABSENT:
            is_word = column not in self.axes and label != ABSENT and not scale(column, [label])
            stands_alone = form == "{}" or (is_word and label not in ("true", "false"))
            return name if stands_alone else f"{self.noun(column)} {name}"
        return form.replace("(s)", "s" * (label != "1")).format(name)

    def among(self, column: str, labels: Sequence[str]) -> str:
        """Some values inside a sentence, where a policy's bare name would read as an adjective."""
        names = [self.phrase(column, label) for label in labels]
        text = listed(
            names if len(names) <= _MOST_NAMED else [names[0], f"{len(names) - 1} others"]
        )
        return f"the {'policies' if names[1:] else 'policy'} {text}" if column == "arm" else text

    def described(self, settings: Mapping[str, str]) -> str:
        """Settings as in "20 nodes, Laplace noise"."""
        return ", ".join(self.phrase(x, label) for x, label in settings.items() if label != ABSENT)

    def extent(self, column: str, labels: Sequence[str]) -> str:
        """A setting with its values, as in "nodes (37 values, 4 to 40)"."""
        names, noun = [self.named(column, label) for label in labels], self.noun(column)
        if len(names) == 1:
            return self.phrase(column, labels[0])
        if len(names) <= 4 and sum(map(len, names)) <= 80:
            return f"{noun} ({listed(names)})"
        span = f", {names[0]} to {names[-1]}" if scale(column, labels) else ""
        return f"{noun} ({len(names)} values{span})"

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
        first = [self.label(column, value) for value in axis.order or _own_order(values)]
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


def _own_order(values: pd.Series) -> Sequence[Any]:
    """That of a user's ordered categories."""
    is_ordered = isinstance(values.dtype, pd.CategoricalDtype) and values.dtype.ordered
    return list(values.cat.categories) if is_ordered else []
