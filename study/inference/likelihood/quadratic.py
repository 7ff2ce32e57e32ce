"""The log-likelihood near its optimum on a support, as a quadratic in the rows' entries.

Wald tests of the entries that are there, and score tests of those that are not, both come from it.
The rows are for standardised variables, and their entries are numbered row after row.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from cyclex.study.numerics.arrays import Floats, Indices, Mask


class RowEstimates(NamedTuple):
    """A row's non-zero entries, and what freeing any one of the others would do."""

    entries: Floats
    errors: Floats  # a square factor `F` of their covariance `F Fᵀ`
    new_entries: Floats  # the value each other entry would take
    new_errors: Floats  # and its standard error
    takeover: Floats  # `[new, old]`: by how much an old entry falls for each unit of a new one


class Additions(NamedTuple):
    """What freeing any one of a row's zeros would do, to that row and to all others."""

    row: RowEstimates
    columns: Indices  # of the zeros
    shared: Floats  # the part of each one's information that refitting the other rows takes
    takeover: Callable[[Indices], Floats]  # of some of them: `[new, old]`, over all rows' entries


class Quadratic(ABC):
    def __init__(self, support: Mask) -> None:
        self.support, self._degrees = support, support.sum(axis=1)
        self._starts = self._degrees.cumsum() - self._degrees
        self._row_estimates: dict[int, RowEstimates] = {}

    @property
    @abstractmethod
    def entries(self) -> Floats:
        """At the optimum."""

    @property
    @abstractmethod
    def errors(self) -> Floats:
        """A factor `F` of their covariance `F Fᵀ`."""

    @abstractmethod
    def _additions(self, row: int) -> Additions: ...

    def unsettled_rows(self, penalty: float) -> Mask:
        """All rows where a move may gain or come close, and perhaps others."""
        return np.ones(len(self.support), dtype=bool)

    def additions(self, row: int) -> Additions:
        additions = self._additions(row)
        self._row_estimates[row] = additions.row
        return additions

    def row_estimates(self, row: int) -> RowEstimates:
        """They are kept, while all of `additions` would take the cube of the variables."""
        return self._row_estimates.get(row) or self.additions(row).row

    @cached_property
    def standard_errors(self) -> Floats:
        return np.linalg.norm(self.errors, axis=1)

    @cached_property
    def rows(self) -> Floats:
        """The optimum."""
        rows = np.zeros(self.support.shape)
        rows[self.support] = self.entries
        return rows

    def span(self, row: int) -> slice:
        """Where a row's entries stand among all."""
        return slice(self._starts[row], self._starts[row] + self._degrees[row])
