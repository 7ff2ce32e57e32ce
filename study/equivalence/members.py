"""The models that fit the same observations, as the perfect matchings of rows and variables."""

import math
import operator
from collections.abc import Iterator, Sequence
from typing import Any

import networkx as nx
import numpy as np
from cyclex.study.equivalence import counting
from cyclex.study.equivalence.samplers import estimator
from cyclex.study.equivalence.structure import Structure
from cyclex.study.numerics.arrays import Floats, Indices, Mask
from cyclex.study.numerics.matrices import square_matrix
from cyclex.study.numerics.tiers import compiled_when_hot

Seed = int | np.random.Generator | None


class EquivalenceClass:
    """All linear models `x = Wx + e` whose `I − W` has the given rows, in any order and scale.

    A *member* gives each variable a row that is non-zero at that variable. It is written as an
    array: `member[v]` is the row of variable `v`. Instances never change.

    >>> two_cycle = EquivalenceClass([[-0.5, 1.0], [1.0, -4.0]])
    >>> two_cycle.count()
    2
    >>> two_cycle.given(variable=0, row=1).weights().tolist()
    [[0.0, 4.0], [0.5, 0.0]]
    """

    def __init__(self, matrix: Any) -> None:
        self._structure = Structure.of(square_matrix(matrix))

    @property
    def variables(self) -> int:
        """How many there are."""
        return len(self._structure.member)

    @property
    def identified(self) -> bool:
        """Whether one member is left."""
        return not self._structure.blocks

    def count(self) -> int:
        """The exact number of members. Raises ValueError on a block too large to count."""
        return math.prod(counting.count(block) for block in self._structure.blocks)

    def marginals(self, sampler: str = "auto", draws: int = 1000, seed: Seed = 0) -> Floats:
        """`[r, v]` is the share of members that give row `r` to variable `v`."""
        estimate = estimator(sampler, draws, np.random.default_rng(seed))
        shares = np.zeros(self._structure.matrix.shape)
        shares[self._structure.member, self._structure.support.variables] = 1.0
        for block in self._structure.blocks:
            variables = block.variables.repeat(block.degrees)
            shares[block.rows[block.options], variables] = estimate(block)
        return shares

    def benefits(self, sampler: str = "auto", draws: int = 1000, seed: Seed = 0) -> Floats:
        """The share of members that an intervention on each variable is expected to rule out."""
        estimate = estimator(sampler, draws, np.random.default_rng(seed))
        benefits = np.zeros(self.variables)
        for block in self._structure.blocks:
            benefits[block.variables] = block.benefits(estimate(block))
        return benefits

    def blocks(self) -> list[list[int]]:
        """The groups of variables whose rows are still open. Members choose in each separately."""
        return sorted(block.variables.tolist() for block in self._structure.blocks)

    def rows_for(self, variable: int) -> list[int]:
        """The rows that some member gives to `variable`."""
        block, position = self._structure.locate(self._index(variable))
        return (
            block.rows_for(position).tolist() if block else [int(self._structure.member[variable])]
        )

    def given(self, variable: int, row: int) -> "EquivalenceClass":
        """The members that give `row` to `variable`. Only that variable's block is redone."""
        return class_of(self._structure.given(self._index(variable), row))

    def members(self) -> Iterator[Indices]:
        """Every member once, lazily."""
        stack = [self]
        while stack:
            branch = stack.pop()
            if branch.identified:
                yield branch._structure.member.copy()
            else:
                variable = int(branch._structure.blocks[0].variables[0])
                stack.extend(branch.given(variable, row) for row in branch.rows_for(variable))

    def weights(self, member: Sequence[int] | Indices | None = None) -> Floats:
        """The `W` of a member, or of the only one. `W[i, j]` is the effect of `j` on `i`."""
        if member is None and not self.identified:
            raise ValueError("several members are left: pass one of members()")
        chosen = self._structure.member if member is None else self._checked(member)
        matrix = self._structure.matrix
        weights = np.zeros(matrix.shape)
        _fill_weights(matrix.indptr, matrix.indices, matrix.data, chosen, weights)
        return weights

    def revert_cycle(self, member: Sequence[int] | Indices, cycle: Sequence[int]) -> Indices:
        """The member in which `cycle[0] → cycle[1] → … → cycle[0]` of `member` runs backwards."""
        reverted = self._checked(member)
        variables = [self._index(variable) for variable in cycle]
        reverted[variables] = reverted[np.roll(variables, -1)] if variables else []
        if len(set(variables)) < max(len(variables), 2) or not self._holds(reverted):
            raise ValueError(f"{variables} is not a cycle that this member can reverse")
        return reverted

    def condensation(self) -> nx.DiGraph:
        """The acyclic graph of strong components, the same for every member.

        Node `k` is `components()[k]`, which is also its attribute `members`.
        """
        graph = self._graph()
        return nx.condensation(graph, scc=map(set, self.components()))

    def components(self) -> list[list[int]]:
        """The strongly connected components, the same for every member."""
        return sorted(map(sorted, nx.strongly_connected_components(self._graph())))

    def _graph(self) -> nx.DiGraph:
        graph = nx.empty_graph(self.variables, nx.DiGraph)
        matrix = self._structure.matrix
        effects = self._structure.member.argsort().repeat(np.diff(matrix.indptr))
        edges = zip(matrix.indices.tolist(), effects.tolist(), strict=True)
        graph.add_edges_from((cause, effect) for cause, effect in edges if cause != effect)
        return graph

    def _index(self, variable: int) -> int:
        if not 0 <= operator.index(variable) < self.variables:
            raise ValueError(f"variables run from 0 to {self.variables - 1}, not {variable}")
        return int(variable)

    def _checked(self, member: Sequence[int] | Indices) -> Indices:
        rows = np.array(member)
        if not np.array_equal(np.sort(rows), self._structure.support.rows) or not self._holds(rows):
            raise ValueError(f"{rows.tolist()} is not a member of this class")
        return rows.astype(np.int64)

    def _holds(self, rows: Indices) -> bool:
        return all(row in self.rows_for(variable) for variable, row in enumerate(rows.tolist()))


@compiled_when_hot
def _fill_weights(
    starts: Indices, columns: Indices, values: Floats, member: Indices, weights: Floats
) -> None:
    for effect in range(len(member)):
        row, own = member[effect], 0.0
        for entry in range(starts[row], starts[row + 1]):
            own = values[entry] if columns[entry] == effect else own
        for entry in range(starts[row], starts[row + 1]):
            if columns[entry] != effect:
                weights[effect, columns[entry]] = values[entry] / -own


# These two are functions, not methods, to keep them out of the public API.
def structure(candidates: EquivalenceClass) -> Structure:
    return candidates._structure


def class_of(parts: Structure) -> EquivalenceClass:
    candidates = object.__new__(EquivalenceClass)
    candidates._structure = parts
    return candidates


def row_supports(candidates: EquivalenceClass) -> Mask:
    """`[row, variable]`: whether the row has that entry, whoever owns it."""
    member, itself = next(candidates.members()), np.eye(candidates.variables, dtype=bool)
    return ((candidates.weights(member) != 0) | itself)[member.argsort()]
