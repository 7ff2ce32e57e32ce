"""Blocks: the independent factors of an equivalence class."""

from dataclasses import dataclass

import numpy as np
from cyclex.study.numerics.arrays import Floats, Indices, compiled
from cyclex.study.numerics.matching import FREE, augment, strong_components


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
        starts, options = _induced(graph.starts, graph.options, row_of, members)
        variables, rows = graph.variables[members], graph.rows[row_of[members]]
        blocks.append(Block(variables, rows, starts, options, graph.log_weights))
    return blocks


@compiled
def _matching_with(starts: Indices, options: Indices, variable: int, row: int) -> Indices:
    row_of = np.arange(len(starts) - 1)
    if row != variable:
        owner = row_of.copy()
        row_of[variable], owner[row] = row, variable
        row_of[row] = owner[variable] = FREE
        augment(starts, options, row_of, owner, row, variable)
    return row_of


@compiled
def _induced(
    starts: Indices, options: Indices, row_of: Indices, members: Indices
) -> tuple[Indices, Indices]:
    renumbered = np.full(len(row_of), FREE)
    room = 0
    for position, variable in enumerate(members):
        renumbered[row_of[variable]] = position
        room += starts[variable + 1] - starts[variable]
    new_starts = np.zeros(len(members) + 1, np.int64)
    new_options = np.empty(room, np.int64)
    filled = 0
    for position, variable in enumerate(members):
        for entry in range(starts[variable], starts[variable + 1]):
            if renumbered[options[entry]] != FREE:
                new_options[filled] = renumbered[options[entry]]
                filled += 1
        new_starts[position + 1] = filled
    return new_starts, new_options[:filled]
