"""All the data sets as one table, with the sums that every fit needs."""

from collections.abc import Sequence
from itertools import compress, pairwise

import numpy as np
from cyclex.study.inference.mechanisms.splines import TERMS, Basis, Edge, Effects
from cyclex.study.inference.optimize import Budget
from cyclex.study.inference.options import Targets
from cyclex.study.numerics.arrays import Floats

_CHORDS = 256
_RIDGE = np.diag([1e-11] + [1e-5] * (TERMS - 1))


def linear_noise(columns: Floats) -> Floats:
    """The deviation that a linear regression on all other variables leaves of each."""
    return np.linalg.inv(np.atleast_2d(np.cov(columns))).diagonal() ** -0.5


class SplinePool:
    """A variable's mechanism holds in every data set that does not set that variable."""

    def __init__(self, targets: Sequence[Targets], tables: Sequence[Floats]) -> None:
        """The tables are variables × samples, in a random order. The observations come first."""
        self.targets, self.values = targets, np.ascontiguousarray(np.hstack(tables))
        self.variables, self.samples = self.values.shape
        self.bases = [Basis(values) for values in self.values]
        ends = np.cumsum([0, *(table.shape[1] for table in tables)])
        self.spans = [slice(*span) for span in pairwise(ends)]
        self.holds = np.ones(self.values.shape, bool)
        for chosen, span in zip(targets, self.spans, strict=True):
            self.holds[list(chosen), span] = False
        self.counts, self.linear_noise = self.holds.sum(axis=1), linear_noise(tables[0])
        self.budget = Budget()  # in samples of one mechanism, each time that they are passed over
        self._set_in = [tuple(v in each for each in targets) for v in range(self.variables)]
        self._blocks: dict[tuple[tuple[bool, ...], Edge], Floats] = {}
        pairs = min(_CHORDS, ends[1] // 2)
        self.chords = []  # for each cause, pairs × terms: the slopes between two observations
        for basis, values in zip(self.bases, self.values, strict=True):
            rises = np.diff(basis.hats[: 2 * pairs] @ basis.table, axis=0)[::2]
            self.chords.append(rises / np.diff(values[: 2 * pairs])[::2, None])

    def gram(self, variable: int, causes: Sequence[int]) -> Floats:
        """The products of these causes' centred terms, where the variable's mechanism holds."""
        gram = np.empty((len(causes), TERMS, len(causes), TERMS))
        for k, m in np.ndindex(len(causes), len(causes)):
            gram[k, :, m] = self._block(variable, causes[k], causes[m])
        return gram.reshape(len(causes) * TERMS, -1)

    def residuals(self, variable: int, effects: Effects) -> Floats:
        """Centred where the mechanism holds, and 0 elsewhere."""
        values, holds = self.values[variable].copy(), self.holds[variable]
        for (effect, cause), terms in effects.items():
            if effect == variable:
                values -= self.bases[cause].hats @ (self.bases[cause].table @ terms)
        values *= holds
        return (values - values.sum() / self.counts[variable]) * holds

    def _block(self, variable: int, first: int, second: int) -> Floats:
        if first > second:
            return self._block(variable, second, first).T
        if (key := (self._set_in[variable], (first, second))) not in self._blocks:
            one, other, count = self.bases[first], self.bases[second], self.counts[variable]
            block = one.products(other, slice(None)) + (first == second) * count * _RIDGE
            for span in compress(self.spans, self._set_in[variable]):
                block -= one.products(other, span)
            if count < self.samples:
                holds = self.holds[variable] * 1.0
                block -= np.outer(one.sums(holds), other.sums(holds) / count)
            self._blocks[key] = block
        return self._blocks[key]
