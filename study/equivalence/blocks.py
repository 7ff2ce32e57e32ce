"""Blocks: the independent factors of an equivalence class."""

from dataclasses import dataclass

import numpy as np
from cyclex.study.numerics.arrays import Floats, Indices
from cyclex.study.numerics.matching import FREE, augment, strong_components
from cyclex.study.numerics.tiers import compiled_when_hot


@dataclass(frozen=True, eq=False)
class Block:
    """Variables that can trade rows among themselves, and the rows they trade.

    Inside a block both are numbered from 0, and giving row `i` to variable `i` is one perfect
    matching. Variable `i` may take the rows `options[starts[i]:starts[i + 1]]`. Each such *entry*
    lies in some perfect matching, so every variable has two at least. Samplers return one
    number per entry.
    """

    variables: Indices
    rows: Indices
    starts: Indices
    options: Indices
    log_weights: Floats | None = None  # `[row, variable]`, in the whole matrix's numbers

    @property
    def size(self) -> int:
        return len(self.variables)

    @property
    def degrees(self) -> Indices:
        return self.starts[1:] - self.starts[:-1]

    @property
    def takers(self) -> Indices:
        """Each entry's variable."""
        return np.arange(self.size).repeat(self.degrees)

    @property
    def entry_log_weights(self) -> Floats:
        if self.log_weights is None:
            return np.zeros(len(self.options))
        return self.log_weights[self.rows[self.options], self.variables[self.takers]]

    def best_matching(self, gains: Floats | float = 0.0) -> Indices:
        """Each variable's row in the matching with the largest sum of log-weights and `gains`."""
        from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

        costs = np.full((self.size, self.size), np.inf)
        costs[self.takers, self.options] = -gains - self.entry_log_weights
        return linear_sum_assignment(costs)[1]

    def rows_for(self, position: int) -> Indices:
        """The rows of the whole matrix that the variable at `position` may take."""
        return self.rows[self.options[self.starts[position] : self.starts[position + 1]]]

    def benefits(self, shares: Floats) -> Floats:
        """The paper's normalised marginal benefit, `1 − Σ p²`, of each variable."""
        return 1 - np.add.reduceat(shares * shares, self.starts[:-1])

    def given(self, position: int, row: int) -> tuple[Indices, list["Block"]]:
        """Give `row` to the variable at `position`: one matching left, and the blocks left."""
        local_row = int((self.rows == row).argmax())
        row_of = _matching_with(self.starts, self.options, position, local_row)
        return self.rows[row_of], split(self, row_of, cut=position)


def split(graph: Block, row_of: Indices, cut: int = FREE) -> list[Block]:
    """The Dulmage–Mendelsohn blocks of `graph`, found from its perfect matching `row_of`.

    `graph` may hold entries that lie in no perfect matching. The variable `cut` keeps its row.
    """
    owner = row_of.argsort()
    label = strong_components(graph.starts, graph.options, owner, cut)
    blocks = []
    for component in (np.bincount(label) > 1).nonzero()[0]:
        members = (label == component).nonzero()[0]
        rows = row_of[members]
        entries = _induced(graph, rows, members)
        blocks.append(
            Block(graph.variables[members], graph.rows[rows], *entries, graph.log_weights)
        )
    return blocks


def _matching_with(starts: Indices, options: Indices, variable: int, row: int) -> Indices:
    row_of = np.arange(len(starts) - 1)
    if row != variable:
        owner, scratch = row_of.copy(), np.empty((2, len(row_of)), np.int64)
        row_of[variable], owner[row] = row, variable
        row_of[row] = owner[variable] = FREE
        _augment(starts, options, row_of, owner, row, variable, scratch)
    return row_of


_augment = compiled_when_hot(augment)


def _induced(graph: Block, rows: Indices, members: Indices) -> tuple[Indices, Indices]:
    """The entries among these variables and their rows, in new numbers."""
    renumbered = np.full(graph.size, FREE)
    starts, options = np.zeros(len(members) + 1, np.int64), np.empty_like(graph.options)
    _fill_induced(graph.starts, graph.options, rows, members, renumbered, starts, options)
    return starts, options[: starts[-1]].copy()


@compiled_when_hot
def _fill_induced(
    starts: Indices,
    options: Indices,
    rows: Indices,
    members: Indices,
    renumbered: Indices,
    new_starts: Indices,
    new_options: Indices,
) -> None:
    for position in range(len(rows)):
        renumbered[rows[position]] = position
    filled = 0
    for position in range(len(members)):
        for entry in range(starts[members[position]], starts[members[position] + 1]):
            if renumbered[options[entry]] != FREE:
                new_options[filled] = renumbered[options[entry]]
                filled += 1
        new_starts[position + 1] = filled
