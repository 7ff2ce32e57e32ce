"""The two ends of a comparison, from which a finding makes its sentence."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from cyclex.analysis.summaries.estimates import Groups, confident
from cyclex.analysis.summaries.labels import ABSENT
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.summaries.wording import percent
from cyclex.analysis.topics.measures import Quantity


@dataclass(frozen=True)
class Ranking:
    sweep: Sweep
    keys: Sequence[str]
    lowest: Any  # a line of an estimate, with its 95% interval
    highest: Any

    @property
    def ends(self) -> tuple[Any, Any]:
        return self.lowest, self.highest

    @property
    def is_tie(self) -> bool:
        return not self.lowest.value < self.highest.value

    @property
    def is_clear(self) -> bool:
        return bool(self.lowest.high < self.highest.low)

    @property
    def doubt(self) -> str:
        return "" if self.is_clear else " Their 95% intervals overlap."

    def name(self, line: pd.Series) -> str:
        labels = (self.sweep.words.described({key: line[key]}) for key in self.keys)
        return " and ".join(filter(None, labels))

    def part(self, line: pd.Series) -> Sweep:
        runs = self.sweep.runs
        return self.sweep.where(runs[list(self.keys)].eq(line[list(self.keys)]).all(axis=1))


def ranked(sweep: Sweep, measured: Quantity, keys: Sequence[str]) -> Ranking:
    lines = measured.estimate(Groups(sweep.runs, keys))
    lines = lines if measured.statistic == "share" else confident(lines)
    lines = lines.sort_values("value", kind="stable")[: max(lines.value.count(), 1)]
    best = lines[lines.value == lines.value.max()] if lines.value.count() else lines
    return Ranking(sweep, keys, lines.iloc[0], best.iloc[0])


def share_by_method(sweep: Sweep, measured: Quantity, event: str) -> tuple[str, Sweep, str]:
    """How often an `event` befell each method's runs; and the best method's runs and name."""
    sweep, budget = sweep.at_full_budget
    ranking = ranked(sweep, measured, sweep.rivals)
    least, most = ranking.ends
    if not sweep.rivals:
        text = f"{percent(most.value, 0)} of the {len(sweep.runs):,} runs {event}{budget}."
        return text, sweep, ""
    if ranking.is_tie:
        return (
            f"With every method, {percent(most.value, 0)} of the runs {event}{budget}.",
            sweep,
            "",
        )
    text = (
        f"Runs {event} most often with {ranking.name(most)} ({percent(most.value, 0)}), and least "
        f"often with {ranking.name(least)} ({percent(least.value, 0)}){budget}.{ranking.doubt}"
    )
    return text, ranking.part(most), f" with {ranking.name(most)}"


def strongest_setting(sweep: Sweep, measured: Quantity, method: str) -> str:
    """The setting that moves a share most, if one clearly does."""
    rankings = [
        ranked(sweep.where(sweep.runs[axis] != ABSENT), measured, [axis])
        for axis in sweep.axes
        if axis not in sweep.rivals
    ]
    if not (clear := [ranking for ranking in rankings if ranking.is_clear]):
        return ""
    ranking = max(clear, key=lambda x: x.highest.value - x.lowest.value)
    low, high = (f"{percent(x.value, 0)} for {ranking.name(x)}" for x in ranking.ends)
    return f" That share{method} goes from {low} to {high}."
