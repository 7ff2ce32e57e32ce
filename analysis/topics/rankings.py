"""The two ends of a comparison, from which a finding makes its sentence."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd
from cyclex.analysis.summaries.estimates import Groups, confident
from cyclex.analysis.summaries.labels import ABSENT
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.summaries.wording import amount, listed, percent, sentence
from cyclex.analysis.topics.exhibits import Finding
from cyclex.analysis.topics.measures import Quantity
from cyclex.analysis.topics.paired import LEVEL, compared
from scipy import special


@dataclass(frozen=True)
class Ranking:
    """A quantity for each value of one column."""

    sweep: Sweep
    measured: Quantity
    key: str
    scope: str = ""  # the words for the settings that are held, as in ", with single targets"

    @cached_property
    def _lines(self) -> pd.DataFrame:
        lines = self.measured.estimate(Groups(self.sweep.runs, [self.key]))
        lines = lines if self.measured.statistic == "share" else confident(lines)
        return lines.dropna(subset="value") if lines.value.count() else lines.assign(value=0.0)

    @cached_property
    def lowest(self) -> pd.Series:
        return self._lines.loc[self._lines.value.idxmin()]

    @cached_property
    def highest(self) -> pd.Series:
        return self._lines.loc[self._lines.value.idxmax()]

    @property
    def is_tie(self) -> bool:
        """As far as a sentence would show."""
        least, most = self.lowest.value, self.highest.value
        if self.measured.statistic == "share":
            return percent(least, 0) == percent(most, 0)
        return math.isclose(least, most, rel_tol=0.005)

    @property
    def is_clear(self) -> bool:
        """Whether their 95% intervals lie apart; stretched, if they are the ends of many."""
        least, most, pairs = self.lowest, self.highest, max(math.comb(len(self._lines), 2), 1)
        stretch = max(special.ndtri(LEVEL / 2 / pairs) / special.ndtri(LEVEL / 2) / 2**0.5, 1)
        reach = least.high - least.value + most.value - most.low
        return bool(most.value - least.value > stretch * reach)

    @property
    def doubt(self) -> str:
        """The ends were picked from all pairs, so their paired test gets Bonferroni's level."""
        if self.is_clear:
            return ""
        lines = compared(self.sweep, [self.key], self.measured, {self.key: self.lowest[self.key]})
        p = lines.p[lines[self.key] == self.highest[self.key]].iloc[0]
        is_sure = p * math.comb(len(self._lines), 2) < LEVEL
        return "" if is_sure else " That difference may be chance."

    def name(self, line: pd.Series) -> str:
        """Of all that tie with it."""
        labels = self._lines[self.key][self._lines.value == line.value]
        return self.sweep.words.among(self.key, list(labels))

    def part(self, line: pd.Series) -> Sweep:
        return self.sweep.where(self.sweep.runs[self.key] == line[self.key])


def of_methods(sweep: Sweep, measured: Quantity, rivals: Sequence[str]) -> Ranking:
    """By the first of the `rivals`. No mean is over methods or budgets, so the others are held."""
    sweep, scope = sweep.at_full_budget
    key, held = next(iter(rivals), "arm"), []
    for other in sweep.rivals:
        if other != key:
            first = sweep.levels[other][0]
            narrowed = sweep.where(sweep.runs[other] == first)
            held += [sweep.words.among(other, [first])] * (first != ABSENT)
            sweep = narrowed
    return Ranking(sweep, measured, key, scope + (f", all with {listed(held)}" if held else ""))


def how_often(ranking: Ranking, event: str) -> str:
    """A sentence on a share, for an event such as "found the true graph"."""
    least, most = ranking.lowest, ranking.highest
    if ranking.is_tie:
        runs = len(ranking.sweep.runs)
        modes = ranking.sweep.levels["ica"]
        mode = f" with {ranking.sweep.words.phrase('ica', modes[0])}" * (len(modes) == 1)
        return f"{percent(most.value, 0)} of the {runs:,} runs{mode} {event}{ranking.scope}."
    return (
        f"Runs {event} most often with {ranking.name(most)} ({percent(most.value, 0)}), and least "
        f"often with {ranking.name(least)} ({percent(least.value, 0)}){ranking.scope}."
        + ranking.doubt
    )


def how_much(ranking: Ranking, noun: str, of_lowest: str = "", small_print: str = "") -> Finding:
    """On a mean that should be low. Wrong graphs can make it so, and are named if there are any."""
    least, most = ranking.lowest, ranking.highest
    lowest = f"{amount(least.value)} on average{of_lowest}"
    if ranking.is_tie:
        text = sentence(f"{noun} was {lowest}{ranking.scope}")
        ends = [ranking.sweep.runs.right_graph.mean()]
    else:
        text = f"{noun} was lowest with {ranking.name(least)} ({lowest}), and highest with "
        text = sentence(f"{text}{ranking.name(most)} ({amount(most.value)}){ranking.scope}")
        text += ranking.doubt
        ends = [least.share_right_graphs, most.share_right_graphs]
    shares = listed(dict.fromkeys(percent(share, 0) for share in ends))
    remark = f" Right graphs came from {shares} of those runs."
    if min(ends) == 1:
        remark = " All those runs found the true graph." * bool(ranking.sweep.runs.estimated.any())
    return Finding(text, remark + small_print)


def strongest_setting(methods: Ranking, settings: Sequence[str] = ()) -> str:
    """The setting that moves the best method's share most, if one clearly does."""
    sweep = methods.sweep if methods.is_tie else methods.part(methods.highest)
    rankings = [
        Ranking(sweep.where(sweep.runs[axis] != ABSENT), methods.measured, axis)
        for axis in settings or sweep.axes
        if axis not in sweep.rivals
    ]
    if not (clear := [ranking for ranking in rankings if ranking.is_clear]):
        return ""
    ranking = max(clear, key=lambda x: x.highest.value - x.lowest.value)
    low, high = (
        f"{percent(x.value, 0)} for {ranking.name(x)}" for x in (ranking.lowest, ranking.highest)
    )
    best = sweep.words.among(methods.key, [methods.highest[methods.key]])
    return f" {'The' if methods.is_tie else f'With {best}, the'} share goes from {low} to {high}."
