"""Prepared runs, split into sweeps that know what they vary."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.labels import ABSENT, codes, combined, levels, scale
from cyclex.analysis.summaries.vocabulary import BUDGETS, Vocabulary
from cyclex.analysis.summaries.wording import listed

_NO_AXES = ("sweep", "policy", "sampler", "version", "seed")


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
    def rivals(self) -> list[str]:
        """The columns that tell apart the methods and policies which it compares."""
        return self.method_axes + ["arm"] * (len(self.levels["arm"]) > 1)

    @property
    def budgets(self) -> list[str]:
        """The budgets that some run was set."""
        return [axis for axis in BUDGETS if self.values(axis) != [self.words.default(axis)]]

    @cached_property
    def at_full_budget(self) -> tuple["Sweep", str]:
        """The runs with the largest budget, and the words that say so. Budgets are never pooled."""
        sweep, swept = self, [axis for axis in BUDGETS if axis in self.axes]
        for axis in swept:
            sweep = sweep.where(sweep.runs[axis] == sweep.levels[axis][-1])
        return sweep, ", at the largest budget" * bool(swept)

    @property
    def is_priced(self) -> bool:
        """Whether some variables cost more to set than others."""
        return self.values("costs") != [self.words.default("costs")]

    @property
    def fixed(self) -> dict[str, str]:
        """The settings that all runs share."""
        present = {axis: self.values(axis) for axis in (*self.words.axes, "sampler")}
        return {axis: labels[0] for axis, labels in present.items() if len(labels) == 1}

    def keys(self, *last: str) -> list[str]:
        """The columns that tell a table's lines apart: all that vary but the size, then `last`."""
        varying = self.axes + ["policy"] * ("arm" not in last and len(self.levels["policy"]) > 1)
        return [column for column in varying if column not in ("nodes", *last)] + list(last)

    def where(self, chosen: pd.Series) -> "Sweep":
        return self if chosen.all() else replace(self, runs=self.runs[chosen])

    def with_columns(self, **columns: pd.Series) -> "Sweep":
        return replace(self, runs=self.runs.assign(**columns))

    def pooled(self, shown: Sequence[str]) -> list[str]:
        """The settings that differ among runs which agree in the `shown` columns."""
        told = {"policy", "sampler", *shown} if "arm" in shown else set(shown)
        others = [x for x in _NO_AXES if len(self.values(x)) > 1]
        hidden = [column for column in (*self.axes, *others) if column not in told]
        keys = [column for column in shown if column in self.runs]
        if not (hidden and keys):
            return hidden
        runs = self.runs
        group = combined((codes(runs[key]) for key in keys), len(runs))

        def splits(column: str) -> bool:
            return bool(combined([group, codes(runs[column])], len(runs)).max() > group.max())

        # Versions are named even if each has points of its own, since these are compared.
        return [column for column in hidden if splits(column) or column == "version"]

    def caveats(self, shown: Sequence[str]) -> str:
        """What a reader must know of a summary that tells apart only the `shown` columns."""
        pooled = [self.extent(column) for column in self.pooled(shown)]
        text = f" Pooled over {listed(pooled)}." if pooled else ""
        if (
            len(modes := self.levels["ica"]) == 1
            and "ica" not in shown
            and self.runs.estimated.all()
        ):
            text += f" The runs use {self.words.phrase('ica', modes[0])}."
        if self.runs.stand_in.any():
            text += " The Jacobian mode is an oracle that stands in for non-linear ICA."
        return text

    def extent(self, column: str) -> str:
        return self.words.extent(column, self.values(column))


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
