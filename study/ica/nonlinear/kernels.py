"""The passes over the samples. A function of one variable is a table of its values at knots, and
a sample lies in a `cell` between two knots, a `share` of the way along."""

import numpy as np
from cyclex.study.numerics.arrays import Floats, Indices, compiled

_CHUNK = 256  # samples whose matrices fit in the cache together


@compiled
def subtract(table: Floats, cells: Indices, shares: Floats, values: Floats) -> None:
    for sample in range(len(values)):
        cell = np.uint64(cells[sample])
        low = table[cell]
        values[sample] -= low + shares[sample] * (table[cell + np.uint64(1)] - low)


@compiled
def spread(weights: Floats, cells: Indices, shares: Floats, totals: Floats) -> None:
    """Add each sample's weight to its two knots."""
    for sample in range(len(weights)):
        cell = np.uint64(cells[sample])
        upper = weights[sample] * shares[sample]
        totals[cell] += weights[sample] - upper
        totals[cell + np.uint64(1)] += upper


@compiled
def spread_pairs(
    cells: Indices, shares: Floats, other_cells: Indices, other_shares: Floats, totals: Floats
) -> None:
    """Add each sample to its four pairs of knots."""
    for sample in range(len(cells)):
        row, column = cells[sample], other_cells[sample]
        down, across = shares[sample], other_shares[sample]
        totals[row, column] += (1 - down) * (1 - across)
        totals[row, column + 1] += (1 - down) * across
        totals[row + 1, column] += down * (1 - across)
        totals[row + 1, column + 1] += down * across


@compiled
def cell_moments(values: Floats, weights: Floats, cells: Indices, totals: Floats) -> None:
    """Add each weighted value, and its square, to its cell."""
    for sample in range(len(values)):
        cell, value = np.uint64(cells[sample]), values[sample] * weights[sample]
        totals[cell, 0] += value
        totals[cell, 1] += value * value


@compiled
def invert(matrices: Floats, determinants: Floats) -> None:
    """Gauss–Jordan in place, on `[row, column, sample]`. `determinants` start as ones.

    The diagonal is 1 and the rest is estimated, so no pivot is exactly 0.
    """
    size, _, samples = matrices.shape
    factors = np.empty(_CHUNK)
    for start in range(0, samples, _CHUNK):
        end = min(start + _CHUNK, samples)
        products = determinants[start:end]
        for pivot in range(size):
            line = matrices[pivot, pivot, start:end]
            for k in range(len(line)):
                products[k] *= line[k]
                factors[k] = 1 / line[k]
                line[k] = 1.0
            for column in range(size):
                line = matrices[pivot, column, start:end]
                for k in range(len(line)):
                    line[k] *= factors[k]
            for row in range(size):
                if row == pivot:
                    continue
                line = matrices[row, pivot, start:end]
                for k in range(len(line)):
                    factors[k] = line[k]
                    line[k] = 0.0
                for column in range(size):
                    line = matrices[row, column, start:end]
                    above = matrices[pivot, column, start:end]
                    for k in range(len(line)):
                        line[k] -= factors[k] * above[k]
