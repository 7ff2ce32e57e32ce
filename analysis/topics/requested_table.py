"""The table that a user asks for: their rows, columns and measures, beside their reference."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.comparisons import holm
from cyclex.analysis.summaries.estimates import Groups
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.summaries.vocabulary import Vocabulary
from cyclex.analysis.summaries.wording import UNKNOWN, fixed, listed, p_value, percent, plus_minus
from cyclex.analysis.topics import paired
from cyclex.analysis.topics.exhibits import Table
from cyclex.analysis.topics.measures import Quantity, notes
from cyclex.analysis.topics.selection import Conditions, select
from cyclex.analysis.topics.views import right_graphs_per, runs_per

_MOST_COLUMNS = 24  # combinations of the values of `columns`
_ESTIMATE = ["runs", "counted", "right_graphs", "value", "se", "low", "high"]
_P = "p (Holm)"
_TESTS = {
    "mean": "the paired t-test for means",
    "ratio": "the paired t-test for ratios",
    "share": "McNemar's exact test for shares, which differ by percentage points",
    "median": "the sign test for medians, which are those of the differences",
}


@dataclass(frozen=True)
class TableRequest:
    """Its columns are known to exist."""

    rows: Sequence[str]
    measures: Sequence[str]
    columns: Sequence[str] = ()
    reference: Any = None  # a value of a shown column, or a mapping from columns to values
    where: Conditions = field(default_factory=dict)
    name: str | None = None
    title: str | None = None
    labels: Mapping[str, str] = field(default_factory=dict)

    @property
    def stem(self) -> str:
        return self.name or f"{'-'.join(self.measures)}-by-{'-'.join(self.rows)}"

    @property
    def shown(self) -> list[str]:
        return [*self.rows, *self.columns]

    def source(self, runs: pd.DataFrame, steps: pd.DataFrame | None) -> pd.DataFrame:
        return steps if steps is not None and "step" in (*self.shown, *self.where) else runs

    def exhibit(self, frame: pd.DataFrame, words: Vocabulary) -> Table:
        """Raises ValueError if the table would be empty, or too wide to read."""
        words, keys = replace(words, labels=self.labels), self.shown
        chosen = select(frame, words, keys, self.measures, self.where)
        sweep, quantities = chosen.sweep, chosen.quantities
        groups, reference = Groups(sweep.runs, keys), self._reference(sweep)
        data = pd.concat(
            [_lines(name, x, sweep, groups, keys, reference) for name, x in quantities.items()],
            ignore_index=True,
        )
        caption = notes(*quantities.values()) + runs_per("cell", data.counted)
        if "right_graph" not in quantities and any(
            x.measure.can_flatter for x in quantities.values()
        ):
            caption += right_graphs_per("cell", data.right_graphs / data.runs)
        if reference:
            data["p_holm"] = holm(data.p)
            tests = listed(dict.fromkeys(_TESTS[x.statistic] for x in quantities.values()))
            caption += (
                f" Differences are from {words.described(reference)}, paired by graph. The p-values"
                f" are two-sided, from {tests}, with Holm's adjustment over the table's"
                f" {data.p.count():,}.{paired.unchosen(sweep)}"
            )
        measures = listed(x.measure.label for x in quantities.values())
        title = self.title or f"{measures} by {listed(map(words.noun, keys))}"
        caption += chosen.remarks + sweep.caveats(keys)
        shown, labels = self._laid_out(data, quantities, words)
        return Table(self.stem, title, caption, data, shown, labels)

    def _reference(self, sweep: Sweep) -> dict[str, str]:
        if self.reference is None:
            return {}
        words, named = sweep.words, isinstance(self.reference, Mapping)
        asked = self.reference if named else dict.fromkeys(self.shown, self.reference)
        labels = {key: words.label(key, value) for key, value in asked.items()}
        found = {key: label for key, label in labels.items() if label in sweep.levels[key]}
        if len(found) == (len(asked) if named else 1):
            return found
        if found and not named:
            raise ValueError(f"reference: {listed(found)} have that value; name the column too")
        choices = "; ".join(f"{key} {', '.join(sweep.levels[key][:20])}" for key in asked)
        raise ValueError(f"reference: no run has {self.reference}; choose from: {choices}")

    def _laid_out(
        self, data: pd.DataFrame, quantities: dict[str, Quantity], words: Vocabulary
    ) -> tuple[pd.DataFrame, int]:
        """Measures stand side by side, unless columns or differences take that room."""
        stacked = len(quantities) > 1 and (bool(self.columns) or "p" in data)
        down = ["measure"] * stacked + list(self.rows)
        across = list(self.columns) + ["measure"] * (not stacked and not self.columns)
        cells = pd.concat(
            _cells(part, quantities[name]) for name, part in data.groupby("measure", sort=False)
        )
        keys = data.assign(measure=pd.Categorical(data.measure, list(quantities)))

        def named(key: str, label: str, naming: Any) -> str:
            return quantities[label].measure.label if key == "measure" else naming(key, label)

        line = keys.groupby(down, observed=True).ngroup()
        first = keys[down].groupby(line).first()
        shown = [(words.title(x), [named(x, v, words.named) for v in first[x]]) for x in down]
        blocks = list(keys.groupby(across, observed=True)) if across else [((), keys)]
        if len(blocks) > _MOST_COLUMNS:
            raise ValueError(f"columns: {len(blocks):,} are too many to read; make them rows")
        for labels, part in blocks:
            block = cells.loc[part.index].set_axis(line[part.index])
            block = block.reindex(first.index, fill_value=UNKNOWN)
            heading = ", ".join(map(named, across, labels, [words.phrase] * len(across)))
            heading = heading[:1].upper() + heading[1:] or "Value"
            shown += [(heading if x == "value" else x, list(block[x])) for x in block]
        headings, columns = zip(*shown, strict=True)
        return pd.DataFrame(zip(*columns, strict=True), columns=headings), len(down)


def _lines(
    name: str,
    measured: Quantity,
    sweep: Sweep,
    groups: Groups,
    keys: list[str],
    reference: dict[str, str],
) -> pd.DataFrame:
    lines = measured.estimate(groups).assign(measure=name)[[*keys, "measure", *_ESTIMATE]]
    if not reference:
        return lines
    gap = paired.compared(sweep, keys, measured, reference)
    lines = lines.assign(pairs=gap.pairs, difference=gap.value)
    return lines.assign(
        difference_low=gap.low, difference_high=gap.high, p=gap.p, remark=gap.remark
    )


def _cells(lines: pd.DataFrame, measured: Quantity) -> pd.DataFrame:
    """One measure's cells, with as many decimals as its smaller values need."""
    sizes = lines.value.abs()
    size = sizes[np.isfinite(sizes) & (sizes > 0)].quantile(0.25)
    digits = int(np.clip(2 - np.floor(np.log10(size * 1.0001)), 0, 8)) if size > 0 else 2
    digits = min(digits, 2) if size >= 0.1 else digits
    is_share = measured.statistic == "share"

    def value(line: Any) -> str:
        if measured.statistic in ("mean", "ratio"):
            return plus_minus(line.value, line.se, digits)
        ends = line.value, line.low, line.high
        return "{} [{}, {}]".format(*(percent(x) if is_share else fixed(x, digits) for x in ends))

    cells = pd.DataFrame({"value": list(map(value, lines.itertuples()))}, lines.index)
    if "p" in lines:
        gaps = lines.assign(
            value=lines.difference, low=lines.difference_low, high=lines.difference_high
        )
        form = (1, 100) if is_share else (digits, 1)
        cells[paired.HEADING] = [paired.interval(line, *form) for line in gaps.itertuples()]
        cells[_P] = lines.p_holm.map(p_value)
    return cells
