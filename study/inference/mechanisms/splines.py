"""The functions of one variable from which its effects are built, from smooth to rough."""

import numpy as np
from cyclex.study.numerics.arrays import Floats, Indices, compiled
from scipy import linalg, sparse

Edge = tuple[int, int]  # effect, cause
Effects = dict[Edge, Floats]  # the coefficients of the cause's terms; those not in use are 0

KNOTS, TERMS = 120, 48
_QUANTILES = np.linspace(0, 1, 201)
_SAMPLES_PER_TERM = 20
_UNSEEN = 1e-9  # a function with less of its size at the samples lives between them


class Basis:
    """Linear splines of mean 0 and variance 1, uncorrelated, in order of roughness (the basis of
    Demmler and Reinsch). The first is the line. An effect uses the first few."""

    def __init__(self, values: Floats) -> None:
        self.knots, self.deviation, count = _knots(values), float(values.std()), len(values)
        widths = np.diff(self.knots)
        # A sample lies in a cell between two knots, a share of the way along.
        self.cells = (self.knots.searchsorted(values, "right") - 1).clip(0, KNOTS - 2)
        self._shares = shares = (values - self.knots[self.cells]) / widths[self.cells]
        entries = np.c_[1 - shares, shares].ravel(), np.c_[self.cells, self.cells + 1].ravel()
        self.hats = sparse.csr_array((*entries, 2 * np.arange(count + 1)), shape=(count, KNOTS))
        self._transposed = self.hats.T
        self._mass = _hat_products(self.cells, shares, self.cells, shares) / count
        line = (self.knots - values.mean()) / self.deviation
        table = np.c_[line, _curves(self._mass, widths)]
        table = table[:, : np.clip(count // _SAMPLES_PER_TERM, 3, TERMS)]
        self.table = np.pad(table, ((0, 0), (0, TERMS - table.shape[1])))  # knots × terms
        self.slopes = np.diff(self.table, axis=0) / widths[:, None]  # cells × terms

    def sums(self, weights: Floats) -> Floats:
        """Of each term over the samples."""
        return (self._transposed @ weights) @ self.table

    def sums_by(self, groups: Indices) -> Floats:
        """Groups × terms. There are fewer groups than knots."""
        return _hat_products(groups, np.zeros(len(groups)), self.cells, self._shares) @ self.table

    def products(self, other: "Basis", span: slice) -> Floats:
        """Of each term with each of the other's, summed over these samples."""
        places = self.cells[span], self._shares[span], other.cells[span], other._shares[span]
        return self.table.T @ _hat_products(*places) @ other.table

    def nearest(self, knots: Floats, values: Floats) -> Floats:
        """The coefficients of a function that is given at other knots, and linear beyond them."""
        slope = (values[-1] - values[0]) / (knots[-1] - knots[0])
        table = np.interp(self.knots, knots, values - slope * knots) + slope * self.knots
        return self.table.T @ (self._mass @ table)


def _knots(values: Floats) -> Floats:
    """As dense as the root of the samples' density, so that the tails get some too."""
    quantiles = np.unique(np.sort(values)[(_QUANTILES * (len(values) - 1)).astype(int)])
    lengths = np.append(0, np.sqrt(np.diff(quantiles)).cumsum())
    return np.interp(np.linspace(0, lengths[-1], KNOTS), lengths, quantiles)


def _curves(mass: Floats, widths: Floats) -> Floats:
    slopes = np.diff(np.eye(KNOTS), axis=0) / widths[:, None]
    changes = np.diff(slopes, axis=0) * (2 / (1 / widths[1:] + 1 / widths[:-1]))[:, None]
    seen, functions = linalg.eigh(mass, mass + changes.T @ changes)
    # The last two have no roughness: they are the constant and the line.
    seen, functions = seen[-3::-1], functions[:, -3::-1]
    return functions[:, seen > _UNSEEN] / np.sqrt(seen[seen > _UNSEEN])


@compiled
def _hat_products(rows: Indices, downs: Floats, columns: Indices, acrosses: Floats) -> Floats:
    totals = np.zeros((KNOTS, KNOTS))
    for sample in range(len(rows)):
        row, column, down, across = rows[sample], columns[sample], downs[sample], acrosses[sample]
        totals[row, column] += (1 - down) * (1 - across)
        totals[row, column + 1] += (1 - down) * across
        totals[row + 1, column] += down * (1 - across)
        totals[row + 1, column + 1] += down * across
    return totals
