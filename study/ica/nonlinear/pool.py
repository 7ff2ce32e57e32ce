"""All the data sets as one table, with the sums that every fit needs."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations_with_replacement, pairwise
from typing import NamedTuple

import numpy as np
from cyclex.study.ica.nonlinear.bases import KNOTS, TERMS, Basis
from cyclex.study.ica.nonlinear.kernels import spread, spread_pairs, subtract
from cyclex.study.ica.protocol import Targets
from cyclex.study.numerics.arrays import Floats

_PAIRS = 256
_RIDGE = np.array([1e-11] + [1e-5] * (TERMS - 1))


class DataSet(NamedTuple):
    targets: Targets
    samples: Floats  # samples × variables


def linear_noise(samples: Floats) -> Floats:
    """The deviation that a linear regression on all other variables leaves of each."""
    precision = np.linalg.inv(np.atleast_2d(np.corrcoef(samples.T)))
    return samples.std(axis=0) / np.sqrt(precision.diagonal())


class Pool:
    """A variable's mechanism holds in every data set that does not set that variable. Its
    *coefficients* are an array of causes × terms. The observations come first."""

    def __init__(self, data_sets: Sequence[DataSet]) -> None:
        self.data_sets = data_sets
        self.values = np.concatenate([samples for _, samples in data_sets]).T.copy()
        self.variables, self.samples = self.values.shape
        self.bases = [Basis(values) for values in self.values]
        ends = np.cumsum([0, *(len(samples) for _, samples in data_sets)])
        self.spans = [slice(*span) for span in pairwise(ends)]
        self.holds = np.ones(self.values.shape, bool)
        for (targets, _), span in zip(data_sets, self.spans, strict=True):
            self.holds[list(targets), span] = False
        self.work = 0  # samples passed over so far, which limits a search
        self.counts = self.holds.sum(axis=1)

        products = [self._products(span) for span in self.spans]
        ridge = np.diag(np.tile(_RIDGE, self.variables))
        self._last: dict[int, tuple[Sequence[int], Floats]] = {}
        self._grams = []  # of all causes' centred terms, where each mechanism holds
        for variable, count in enumerate(self.counts):
            parts = zip(products, data_sets, strict=True)
            gram = np.sum([part for part, data in parts if variable not in data.targets], axis=0)
            sums = self.correlate(self.holds[variable] * 1.0, range(self.variables)).ravel()
            self._grams.append(gram - np.outer(sums, sums / count) + count * ridge)
        self.linear_noise = linear_noise(data_sets[0].samples)

    @cached_property
    def chords(self) -> Floats:
        """`[cause, term, pair]`: the slope between the two observations of a pair."""
        ends = np.linspace(0, self.spans[0].stop - 1, 2 * _PAIRS).astype(int).reshape(2, -1)
        chords = []
        for basis, values in zip(self.bases, self.values, strict=True):
            cells, shares = basis.cells[ends], basis.shares[ends][..., None]
            one, other = (1 - shares) * basis.table[cells] + shares * basis.table[cells + 1]
            chords.append((one - other).T / (values[ends[0]] - values[ends[1]]))
        return np.array(chords)

    def gram(self, variable: int, causes: Sequence[int]) -> Floats:
        """The products of these causes' centred terms, where the mechanism holds."""
        if variable not in self._last or self._last[variable][0] != causes:
            chosen = (np.array(causes, int)[:, None] * TERMS + np.arange(TERMS)).ravel()
            gram = self._grams[variable].take(chosen, 0).take(chosen, 1)
            self._last[variable] = causes, gram
        return self._last[variable][1]

    def residuals(self, variable: int, coefficients: Floats) -> Floats:
        """Centred where the mechanism holds, and 0 elsewhere."""
        values = self.values[variable].copy()
        for cause in np.flatnonzero(coefficients.any(axis=1)):
            basis = self.bases[cause]
            subtract(basis.table @ coefficients[cause], basis.cells, basis.shares, values)
        if self.counts[variable] == self.samples:
            return values - values.mean()
        values *= self.holds[variable]
        return (values - values.sum() / self.counts[variable]) * self.holds[variable]

    def correlate(self, weights: Floats, causes: Sequence[int]) -> Floats:
        """Each of these causes' terms, summed over the samples with these weights."""
        sums = np.zeros((len(causes), TERMS))
        for place, cause in enumerate(causes):
            basis, totals = self.bases[cause], np.zeros(KNOTS)
            spread(weights, basis.cells, basis.shares, totals)
            sums[place] = totals @ basis.table
        return sums

    def _products(self, span: slice) -> Floats:
        products = np.empty((self.variables, TERMS, self.variables, TERMS))
        for (i, one), (j, other) in combinations_with_replacement(enumerate(self.bases), 2):
            totals = np.zeros((KNOTS, KNOTS))
            spread_pairs(
                one.cells[span], one.shares[span], other.cells[span], other.shares[span], totals
            )
            products[i, :, j] = one.table.T @ totals @ other.table
            products[j, :, i] = products[i, :, j].T
        return products.reshape(self.variables * TERMS, -1)
