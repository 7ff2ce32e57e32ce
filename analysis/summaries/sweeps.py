"""Prepared runs, split into sweeps that know what they vary."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.labels import ABSENT, levels, scale
from cyclex.analysis.summaries.vocabulary import Vocabulary
from cyclex.analysis.summaries.wording import listed


class _Levels(dict[str, list[str]]):
    """Each column's labels, found when first asked for."""

    def __init__(self, runs: pd.DataFrame) -> None:
        self._runs = runs

    def __missing__(self, column: str) -> list[str]:
        self[column] = levels(self._runs[column])
        return self[column]


@dataclass(frozen=True)
class Sweep:
    """The prepared runs of one sweep. Its column `arm` names a policy with its sampler."""

    name: str
    runs: pd.DataFrame
    words: Vocabulary
    policies: tuple[str, ...]  # of the whole study, so that each looks the same in every figure

    @cached_property
    def levels(self) -> dict[str, list[str]]:
        return _Levels(self.runs)

    def values(self, column: str) -> list[str]:
        """The labels of the runs that it applies to."""
        return [label for label in self.levels[column] if label != ABSENT]

    @cached_property
    def axes(self) -> list[str]:
        """The settings that vary. The sizes of graph files are no setting of their own."""
        varying = [axis for axis in self.words.axes if len(self.values(axis)) > 1]
        if {"graph", "nodes"} <= set(varying):
            sizes = self.runs.groupby("graph", observed=True).nodes.nunique()
            if sizes.max() == 1:
                varying.remove("nodes")
        return varying

    @cached_property
    def numeric_axes(self) -> list[str]:
        return [axis for axis in self.axes if self.is_numeric(axis)]

    def is_numeric(self, column: str) -> bool:
        return bool(scale(column, self.levels[column]))

    @property
    def method_axes(self) -> list[str]:
        return [axis for axis in self.words.methods if axis in self.axes]

    @property
    def fixed(self) -> dict[str, str]:
        """The settings that all runs share."""
        present = {axis: self.values(axis) for axis in (*self.words.axes, "sampler")}
        return {axis: labels[0] for axis, labels in present.items() if len(labels) == 1}

    def keys(self, *last: str) -> list[str]:
        """The columns that tell a table's lines apart: all that vary but the size, then `last`."""
        varying = self.axes + ["policy"] * ("arm" not in last and len(self.levels["policy"]) > 1)
        return [column for column in varying if column not in ("nodes", *last)] + list(last)

    def methods(self) -> Iterator[tuple[str, "Sweep"]]:
        """The sweep split by the methods it compares, each with its line: "With targets 2: "."""
        if not (keys := self.method_axes):
            yield " ", self
            return
        for labels, runs in self.runs.groupby(keys, observed=True):
            setting = self.words.described(dict(zip(keys, labels, strict=True)))
            yield f"\nWith {setting}: ", replace(self, runs=runs)

    def where(self, chosen: pd.Series) -> "Sweep":
        return self if chosen.all() else replace(self, runs=self.runs[chosen])

    def with_columns(self, **columns: pd.Series) -> "Sweep":
        return replace(self, runs=self.runs.assign(**columns))

    def pooled(self, shown: Sequence[str]) -> list[str]:
        """The settings that differ among runs which agree in the `shown` columns."""
        told = {"policy", "sampler", *shown} if "arm" in shown else set(shown)
        others = [x for x in ("sweep", "policy", "sampler", "version") if len(self.values(x)) > 1]
        hidden = [column for column in (*self.axes, *others) if column not in told]
        keys = [column for column in shown if column in self.runs]
        if not (hidden and keys):
            return hidden
        most = self.runs.groupby(keys, observed=True)[hidden].nunique().max()
        # Versions are named even if each has points of its own, since these are compared.
        return [column for column in hidden if most[column] > 1 or column == "version"]

    def caveats(self, shown: Sequence[str]) -> str:
        """What a reader must know of a summary that tells apart only the `shown` columns."""
        pooled = [self.extent(column) for column in self.pooled(shown)]
        text = f" Pooled over {listed(pooled)}." if pooled else ""
        if "ica" in self.fixed and "ica" not in shown and self.runs.estimated.all():
            text += f" ICA: {self.fixed['ica']}."
        for mode in levels(self.runs.ica[self.runs.stand_in]):
            name = mode.partition(" ")[0]
            text += f" The {name} mode is an oracle that stands in for non-linear ICA."
        return text

    def extent(self, column: str) -> str:
        """A setting with its values, as in "nodes (37 values, 4 to 40)"."""
        labels, noun = self.values(column), self.words.noun(column)
        if len(labels) <= 3 and sum(map(len, labels)) <= 60:
            return f"{noun} ({', '.join(labels)})"
        span = f", {labels[0]} to {labels[-1]}" if column in self.numeric_axes else ""
        return f"{noun} ({len(labels)} values{span})"


def split(runs: pd.DataFrame, words: Vocabulary, order: Sequence[str] = ()) -> list[Sweep]:
    """The sweeps that have runs: those in `order` first, then any others."""
    policies = tuple(levels(runs.policy))
    found = {
        name: Sweep(name, part.assign(arm=_arms(part)), words, policies)
        for name, part in runs.groupby("sweep", observed=True)
    }
    return [found[name] for name in dict.fromkeys([*order, *found]) if name in found]


def together(runs: pd.DataFrame, words: Vocabulary, policies: Sequence[str]) -> Sweep:
    """Runs of any sweeps, as one."""
    return Sweep("", runs.assign(arm=_arms(runs)), words, tuple(policies))


def _arms(runs: pd.DataFrame) -> pd.Categorical:
    groups = runs.groupby(["policy", "sampler"], observed=True)
    several = len(set(levels(runs.sampler)) - {ABSENT}) > 1
    labels = [
        f"{policy} ({sampler})" if several and sampler != ABSENT else policy
        for policy, sampler in groups.size().index
    ]
    codes, names = pd.factorize(np.array(labels, dtype=object))
    return pd.Categorical.from_codes(codes[groups.ngroup().to_numpy()], names, ordered=True)
