"""Likely members of a class, given a stated law of the weights."""

import numpy as np
from cyclex.study.equivalence.blocks import Block
from cyclex.study.equivalence.samplers.weighted import perturbed_matching
from cyclex.study.equivalence.structure import Structure
from cyclex.study.numerics.arrays import Floats, Indices
from cyclex.study.numerics.weight_laws import WeightLaw
from cyclex.study.policies import size_laws
from scipy import sparse


class Posterior:
    """Serves one class and those narrowed from it. It reads only ratios within a row."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self._size = matrix.shape[0]
        self._rows = np.arange(self._size).repeat(np.diff(matrix.indptr))
        self._places = self._rows * self._size + matrix.indices

    def draw(self, left: Structure, block: Block, count: int, rng: np.random.Generator) -> Indices:
        """Members of the block, in its own numbers."""
        raise NotImplementedError

    def _likeliest(
        self, block: Block, likelihoods: Floats, rng: np.random.Generator | None = None
    ) -> Indices:
        """With `rng`, nearly a draw. `likelihoods` has a logarithm for each entry of the matrix."""
        gains = likelihoods[self._entries(block.rows[block.options], block.variables[block.takers])]
        return perturbed_matching(block, gains, rng) if rng else block.best_matching(gains)

    def _entries(self, rows: Indices, variables: Indices) -> Indices:
        """Where the matrix stores these entries."""
        return self._places.searchsorted(rows * self._size + variables)


class StatedLaw(Posterior):
    def __init__(self, matrix: sparse.csr_array, law: WeightLaw) -> None:
        super().__init__(matrix)
        self._likelihoods = size_laws.log_likelihoods(matrix, law)

    def draw(self, left: Structure, block: Block, count: int, rng: np.random.Generator) -> Indices:
        return np.array([self._likeliest(block, self._likelihoods, rng) for _ in range(count)])
