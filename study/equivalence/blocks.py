"""Blocks: the independent factors of an equivalence class."""

from dataclasses import dataclass

import numpy as np
from cyclex.study.numerics.arrays import Floats, Indices
from cyclex.study.numerics.matching import FREE, augment, tarjan
from cyclex.study.numerics.tiers import compiled_when_hot
from numba.extending import register_jitable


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
        return _blocks(self, np.arange(len(self.rows)), position, row)


def split(graph: Block, row_of: Indices) -> list[Block]:
    """The Dulmage–Mendelsohn blocks of `graph`, found from its perfect matching `row_of`.

    `graph` may hold entries that lie in no perfect matching.
    """
    return _blocks(graph, row_of.copy(), FREE, FREE)[1]


def _blocks(graph: Block, row_of: Indices, cut: int, row: int) -> tuple[Indices, list[Block]]:
    """`row_of` is used up. The variable `cut` gets `row`, and keeps it."""
    scratch = np.empty((7, len(row_of)), np.int64)
    packed = np.empty(4 * len(row_of) + len(graph.options), np.int64)
    arrays = graph.variables, graph.rows, graph.starts, graph.options
    blocks, start = [], 0
    for number in range(_split(*arrays, row_of, cut, row, scratch, packed)):
        size, end = scratch.item(4, number), scratch.item(5, number)
        own, start = packed[start:end].copy(), end  # a view would keep all the others alive
        entries = own[2 * size : 3 * size + 1], own[3 * size + 1 :]
        blocks.append(Block(own[:size], own[size : 2 * size], *entries, graph.log_weights))
    return row_of, blocks


@compiled_when_hot
def _split(
    variables: Indices,
    rows: Indices,
    starts: Indices,
    options: Indices,
    row_of: Indices,
    cut: int,
    row: int,
    scratch: Indices,
    packed: Indices,
) -> int:
    """Leaves `row_of` in the whole matrix's numbers, and the blocks as `_pack` does."""
    owner, loser = scratch[6], cut
    for variable in range(len(row_of)):
        owner[row_of[variable]] = variable
        loser = variable if rows[row_of[variable]] == row else loser
    if loser != cut:
        owner[row_of[cut]], owner[row_of[loser]] = FREE, cut
        row_of[cut], row_of[loser] = row_of[loser], FREE
        augment(starts, options, row_of, owner, loser, cut, scratch)
    tarjan(starts, options, owner, cut, scratch)
    for variable in range(len(row_of)):
        row_of[variable] = rows[row_of[variable]]
    return _pack(variables, row_of, starts, options, owner, scratch, packed)


@register_jitable
def _pack(
    variables: Indices,
    rows: Indices,
    starts: Indices,
    options: Indices,
    owner: Indices,
    scratch: Indices,
    packed: Indices,
) -> int:
    """Write the four arrays of each component of two or more, end to end, and count these blocks.
    `scratch[0]` labels the components. Sizes go in `scratch[4]`, and ends in `scratch[5]`."""
    label, first, following, renumbered = scratch[0], scratch[1], scratch[2], scratch[3]
    for variable in range(len(label)):
        first[variable] = FREE
    for variable in range(len(label) - 1, -1, -1):
        following[variable], first[label[variable]] = first[label[variable]], variable
    count = end = 0
    for component in range(len(label)):
        size, variable = 0, first[component]
        while variable != FREE:
            renumbered[variable], size, variable = size, size + 1, following[variable]
        if size < 2:
            continue
        variable, filled, packed[end + 2 * size] = first[component], 0, 0
        for place in range(end, end + size):
            packed[place], packed[place + size] = variables[variable], rows[variable]
            for entry in range(starts[variable], starts[variable + 1]):
                if label[owner[options[entry]]] == component:
                    packed[end + 3 * size + 1 + filled] = renumbered[owner[options[entry]]]
                    filled += 1
            packed[place + 2 * size + 1], variable = filled, following[variable]
        end += 3 * size + 1 + filled
        scratch[4, count], scratch[5, count], count = size, end, count + 1
    return count
