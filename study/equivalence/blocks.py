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
        scratch = np.empty((4, self.size), np.int64)
        _rematch(self.starts, self.options, position, self.rows.tolist().index(row), scratch)
        row_of, owner = scratch[2], scratch[3]
        return self.rows[row_of], _blocks(self, row_of, owner, cut=position)


def split(graph: Block, row_of: Indices) -> list[Block]:
    """The Dulmage–Mendelsohn blocks of `graph`, found from its perfect matching `row_of`.

    `graph` may hold entries that lie in no perfect matching.
    """
    return _blocks(graph, row_of, row_of.argsort(), cut=FREE)


def _blocks(graph: Block, row_of: Indices, owner: Indices, cut: int) -> list[Block]:
    """The variable `cut` keeps its row."""
    label = strong_components(graph.starts, graph.options, owner, cut)
    # Any block fits the graph's own arrays. Each gets a copy, so that none keeps those alive.
    scratch, options = np.empty((3, graph.size + 1), np.int64), np.empty_like(graph.options)
    blocks = []
    for component in (np.bincount(label) > 1).nonzero()[0].tolist():
        size = _induce(graph.starts, graph.options, owner, label, component, scratch, options)
        members, starts = scratch[0, :size], scratch[1, : size + 1].copy()
        variables, rows = graph.variables[members], graph.rows[row_of[members]]
        blocks.append(
            Block(variables, rows, starts, options[: starts[-1]].copy(), graph.log_weights)
        )
    return blocks


@compiled_when_hot
def _rematch(starts: Indices, options: Indices, variable: int, row: int, scratch: Indices) -> None:
    """Leave in `scratch[2]` a matching that gives `row` to `variable`, and its inverse below."""
    row_of, owner = scratch[2], scratch[3]
    for position in range(len(row_of)):
        row_of[position] = owner[position] = position
    if row != variable:
        row_of[variable], owner[row] = row, variable
        row_of[row] = owner[variable] = FREE
        augment(starts, options, row_of, owner, row, variable, scratch)


@compiled_when_hot
def _induce(
    starts: Indices,
    options: Indices,
    owner: Indices,
    label: Indices,
    component: int,
    scratch: Indices,
    new_options: Indices,
) -> int:
    """Write a component's variables and their entries, in new numbers, and give its size."""
    members, new_starts, renumbered = scratch[0], scratch[1], scratch[2]
    size = filled = new_starts[0] = 0
    for variable in range(len(label)):
        if label[variable] == component:
            members[size], renumbered[variable] = variable, size
            size += 1
    for position in range(size):
        for entry in range(starts[members[position]], starts[members[position] + 1]):
            if label[owner[options[entry]]] == component:
                new_options[filled] = renumbered[owner[options[entry]]]
                filled += 1
        new_starts[position + 1] = filled
    return size
