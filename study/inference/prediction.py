"""The means to expect if some variables were held at given values, with intervals.

If the targets `T` own the rows `K`, the means move by `B[:, K] B[T, K]⁻¹ d`, where `B` inverts the
rows and `d` is how far the targets are from their means. An interval spans every `K` that is still
possible, and for each the delta method adds the errors of the rows and of the observed means.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import networkx as nx
import numpy as np
from cyclex.study.equivalence import weighting
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.inference.estimate import LinearEstimate
from cyclex.study.numerics.arrays import Floats, Mask
from scipy.special import chdtri, ndtri

_DRAWS = 1000  # of members; one with a share of 1% is missed once in 20,000 times
_OFFSET = 0.1  # the s.d. of the offset between two batches, in a variable's own s.d.


class Prediction(NamedTuple):
    """Of each variable, in its own units."""

    mean: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class Predictor:
    """It keeps no data. Its arrays are for standardised variables."""

    rows: Floats
    errors: Floats  # a factor of the covariance of their non-zero entries
    support: Mask
    omitted: Floats  # `[row, variable]`: the expected square of an entry that was taken for zero
    mean_variances: Floats  # of each row's mean residual
    candidates: EquivalenceClass
    unresolved: tuple[int, ...]
    mean: Floats
    scale: Floats
    error_level: float

    @classmethod
    def of(
        cls,
        estimate: LinearEstimate,
        candidates: EquivalenceClass,
        unresolved: Collection[int],
        error_level: float,
    ) -> "Predictor":
        quadratic, observed = estimate.quadratic, estimate.observed
        rows, omitted = quadratic.rows, np.zeros(quadratic.support.shape)
        for row, inside in enumerate(quadratic.support):
            estimates = quadratic.row_estimates(row)
            omitted[row, ~inside] = estimates.new_entries**2 + estimates.new_errors**2
        return cls(
            rows,
            quadratic.errors,
            quadratic.support,
            omitted * estimate.entry_probabilities,
            np.vecdot(rows @ observed.covariance, rows) / observed.samples,
            candidates,
            tuple(unresolved),
            observed.mean,
            observed.scale,
            error_level,
        )

    def predict(self, targets: list[int], values: Floats, guess: Floats, own: bool) -> Prediction:
        """`guess` is the best single `W`. If it is `own`, it stands for one of the members;
        otherwise it is another model, and the intervals stretch to hold what it predicts."""
        distances = values / self.scale[targets] - self.mean[targets]
        shifts, variances = self._responses(targets, distances)
        margins = -ndtri(self.error_level / 2) * np.sqrt(variances)
        guessed = _shift(guess / self.scale[:, None] * self.scale, targets, distances)
        nearest = np.abs(shifts - guessed).sum(axis=1).argmin()
        shift = shifts[nearest] if own else guessed
        low = np.minimum((shifts - margins).min(axis=0), shift - margins[nearest])
        high = np.maximum((shifts + margins).max(axis=0), shift + margins[nearest])
        prediction = (np.array([shift, low, high]) + self.mean) * self.scale
        prediction[:, targets] = values
        return Prediction(*prediction)

    def contradicted(self, targets: list[int], table: Floats) -> Mask:
        """The variables whose means in a perfect experiment (samples × variables) are further from
        the nearest member's prediction than chance and an offset between batches explain."""
        standard = table / self.scale - self.mean
        seen, size = standard.mean(axis=0), len(self.rows)
        shifts, variances = self._responses(targets, seen[targets], _OFFSET)
        statistics = (seen - shifts) ** 2 / (variances + standard.var(axis=0) / len(table))
        critical = chdtri(1, self.error_level / size**2)  # as if every variable were set
        return statistics[statistics.max(axis=1).argmin()] > critical

    def _responses(
        self, targets: list[int], distances: Floats, offset: float = 0.0
    ) -> tuple[Floats, Floats]:
        """For each set of rows that the targets may own: the means' shifts, and their variances."""
        mixing, (rows, columns) = np.linalg.inv(self.rows), self.support.nonzero()
        starts = np.searchsorted(rows, np.arange(len(mixing)))
        members = weighting.drawn_members(self.candidates, _DRAWS, np.random.default_rng(0))
        owned = np.unique(np.sort(members[:, targets], axis=1), axis=0)
        shifts, variances = np.empty((2, len(owned), len(mixing)))
        for own, shift, variance in zip(owned, shifts, variances, strict=True):
            effects = mixing[:, own] @ np.linalg.pinv(mixing[np.ix_(targets, own)])
            shift[:], carried = effects @ distances, mixing - effects @ mixing[targets]
            slips = carried @ np.add.reduceat(self.errors * shift[columns, None], starts)
            variance[:] = carried**2 @ (self.omitted @ shift**2 + self.mean_variances)
            variance += np.vecdot(slips, slips) + offset**2 * (1 + np.vecdot(effects, effects))
        variances[:, self._unknown(targets)] = np.inf
        return shifts, variances

    def _unknown(self, targets: list[int]) -> list[int]:
        """The variables that an unresolved one may reach. All, if it is a target."""
        if not set(targets).isdisjoint(self.unresolved):
            return list(range(len(self.rows)))
        edges = self.candidates.weights(next(self.candidates.members())) != 0
        edges[targets] = False
        layers = nx.bfs_layers(nx.DiGraph(edges.T), self.unresolved)
        return [variable for layer in layers for variable in layer]


def _shift(weights: Floats, targets: list[int], distances: Floats) -> Floats:
    system, pushes = np.eye(len(weights)) - weights, np.zeros(len(weights))
    system[targets], pushes[targets] = np.eye(len(weights))[targets], distances
    return np.linalg.lstsq(system, pushes)[0].astype(float)
