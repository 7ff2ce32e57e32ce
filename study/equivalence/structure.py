"""What a class is made of: the view that policies, audits and narrowing work on."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from cyclex.study.equivalence.blocks import Block, split
from cyclex.study.numerics.arrays import Indices
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching

# Given variables and a row for each, says which of these entries may stay.
EntryFilter = Callable[[Indices, Indices], NDArray[np.bool_]]


@dataclass(frozen=True, eq=False)
class Structure:
    matrix: sparse.csr_array  # the rows
    support: Block  # the whole bipartite graph, with the entries that no member has
    member: Indices  # any one
    blocks: list[Block]  # those still open
    revealed: frozenset[int] = frozenset()  # targets whose row an experiment has settled

    @classmethod
    def of(cls, matrix: sparse.csr_array) -> "Structure":
        member = maximum_bipartite_matching(matrix, perm_type="row").astype(np.int64)
        if (member < 0).any():
            raise ValueError(
                "no order of these rows has a non-zero diagonal, so they are not the rows of I − W"
            )
        by_column, everything = matrix.indices.argsort(kind="stable"), np.arange(len(member))
        starts = matrix.indices[by_column].searchsorted(np.arange(len(member) + 1))
        options = everything.repeat(matrix.indptr[1:] - matrix.indptr[:-1])[by_column]
        support = Block(everything, everything, starts, options)
        return cls(matrix, support, member, split(support, member))

    @property
    def has_weights(self) -> bool:
        """The open blocks have log-weights, all or none."""
        return bool(self.blocks) and self.blocks[0].log_weights is not None

    def locate(self, variable: int) -> tuple[Block | None, int]:
        """The open block that holds `variable`, if any, and its position there."""
        for block in self.blocks:
            position = int(block.variables.searchsorted(variable))
            if position < len(block.variables) and block.variables.item(position) == variable:
                return block, position
        return None, 0

    def given(self, variable: int, row: int) -> "Structure":
        """The members that give `row` to `variable`. Only its block is redone."""
        member, blocks = self.member, self.blocks
        block, position = self.locate(variable)
        if row not in (block.rows_for(position).tolist() if block else [member[variable]]):
            raise ValueError(f"no member gives row {row} to variable {variable}")
        if block:
            member = member.copy()
            member[block.variables], parts = block.given(position, row)
            blocks = [other for other in blocks if other is not block] + parts
        return Structure(self.matrix, self.support, member, blocks, self.revealed | {variable})

    def restricted(self, allowed: EntryFilter) -> "Structure | None":
        """The members all of whose entries are allowed, if there are any."""
        member, blocks = self.member.copy(), []
        for block in self.blocks:
            possible = allowed(block.variables.repeat(block.degrees), block.rows[block.options])
            if possible.all():
                blocks.append(block)
                continue
            starts = np.append(0, possible.cumsum())[block.starts]
            options = block.options[possible]
            graph = sparse.csr_array((np.ones(len(options)), options, starts), (block.size,) * 2)
            row_of = maximum_bipartite_matching(graph, perm_type="column").astype(np.int64)
            if (row_of < 0).any():
                return None
            member[block.variables] = block.rows[row_of]
            blocks += split(replace(block, starts=starts, options=options), row_of)
        if not allowed(self.support.variables, member).all():
            return None
        return Structure(self.matrix, self.support, member, blocks, self.revealed)
