"""Building a table: its numbers as people read them, beside the unrounded ones."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
from cyclex.analysis.summaries.vocabulary import Vocabulary
from cyclex.analysis.summaries.wording import fixed, percent, plus_minus, shortened
from cyclex.analysis.topics.exhibits import Table

_MOST_LINES = 400  # shown; the CSV file has them all


class Columns:
    """Builds a table column by column, from the `counts` of some groups.

    The share of right graphs comes with the counts, so no table can give a cost without it.
    """

    def __init__(self, words: Vocabulary, counts: pd.DataFrame, keys: Sequence[str]) -> None:
        self._keys = list(keys)
        self._index = counts.index
        self.data: dict[str, Any] = {key: counts[key] for key in keys}
        self._shown = {
            words.title(key): [shortened(words.named(key, x), 320) for x in counts[key]]
            for key in keys
        }
        for column in ("runs", "unfinished"):
            if column in counts:
                self.count(column.capitalize(), column, counts[column])
        for column in ("wrong", "right_graphs"):
            if column in counts:
                self.data[column] = counts[column]
        if "right_graphs" in counts:
            self.share("Right graphs", "share_right_graphs", counts.right_graphs / counts.runs)

    def add(self, heading: str, cells: Iterable[str], **data: Iterable[object]) -> None:
        """A column of text for people, and the numbers behind it for the CSV file."""
        self._shown[heading] = list(cells)
        for name, values in data.items():
            self.data[name] = list(values)

    def count(self, heading: str, name: str, values: Iterable[int]) -> None:
        self.add(heading, (f"{value:,}" for value in values), **{name: values})

    def number(self, heading: str, name: str, values: Iterable[float], digits: int = 2) -> None:
        self.add(heading, (fixed(value, digits) for value in values), **{name: values})

    def mean(self, heading: str, name: str, estimate: pd.DataFrame, digits: int = 2) -> None:
        cells = (
            plus_minus(*pair, digits) for pair in zip(estimate.value, estimate.se, strict=True)
        )
        self.add(heading, cells, **{name: estimate.value, f"{name}_se": estimate.se})

    def share(self, heading: str, name: str, values: Iterable[float]) -> None:
        self.add(heading, map(percent, values), **{name: values})

    def table(self, name: str, title: str, caption: str) -> Table:
        data, shown = pd.DataFrame(self.data, self._index), pd.DataFrame(self._shown, dtype=object)
        if len(shown) > _MOST_LINES:
            caption += f" The first {_MOST_LINES} of {len(shown):,} lines; the CSV file has all."
        return Table(name, title, caption, data, shown[:_MOST_LINES], len(self._keys))
