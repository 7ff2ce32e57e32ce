"""The functions of one variable from which its effects are built, from smooth to rough."""

import numpy as np
from cyclex.study.ica.nonlinear.kernels import spread_pairs
from cyclex.study.numerics.arrays import Floats
from numpy.typing import NDArray
from scipy import linalg

Mask = NDArray[np.bool_]

KNOTS = 120
TERMS = 48
_QUANTILES = np.linspace(0, 1, 201)
_SAMPLES_PER_TERM = 20
_UNSEEN = 1e-9  # a function with less of its size at the samples lives between them


class Basis:
    """Linear splines of mean 0 and variance 1, uncorrelated, in order of roughness (the basis of
    Demmler and Reinsch). The first is the straight line. An effect uses the first few."""

    def __init__(self, values: Floats) -> None:
        self.knots = _knots(values)
        widths = np.diff(self.knots)
        self.cells = (self.knots.searchsorted(values, "right") - 1).clip(0, KNOTS - 2)
        self.shares = (values - self.knots[self.cells]) / widths[self.cells]
        self.deviation = float(values.std())

        mass = np.zeros((KNOTS, KNOTS))
        spread_pairs(self.cells, self.shares, self.cells, self.shares, mass)
        self._mass = mass / len(values)
        line = (self.knots - values.mean()) / self.deviation
        curves = _curves(self._mass, widths)
        terms = min(1 + curves.shape[1], TERMS, max(3, len(values) // _SAMPLES_PER_TERM))
        self.table = np.zeros((KNOTS, TERMS))
        self.table[:, :terms] = np.column_stack((line, curves))[:, :terms]
        self.slopes = np.diff(self.table, axis=0) / widths[:, None]

    def nearest(self, knots: Floats, values: Floats) -> Floats:
        """The coefficients of a function that is given at other knots, and straight beyond them."""
        slope = (values[-1] - values[0]) / (knots[-1] - knots[0])
        table = np.interp(self.knots, knots, values - slope * knots) + slope * self.knots
        return self.table.T @ self._mass @ table


def _knots(values: Floats) -> Floats:
    """As dense as the root of the samples' density, so that the tails get some too."""
    quantiles = np.unique(np.sort(values)[(_QUANTILES * (len(values) - 1)).astype(int)])
    lengths = np.append(0, np.sqrt(np.diff(quantiles)).cumsum())
    return np.interp(np.linspace(0, lengths[-1], KNOTS), lengths, quantiles)


def _curves(mass: Floats, widths: Floats) -> Floats:
    slopes = np.diff(np.eye(KNOTS), axis=0) / widths[:, None]
    bends = np.diff(slopes, axis=0) * (2 / (1 / widths[1:] + 1 / widths[:-1]))[:, None]
    seen, functions = linalg.eigh(mass, mass + bends.T @ bends)
    # The last two have no roughness: they are the constant and the line.
    seen, functions = seen[-3::-1], functions[:, -3::-1]
    return functions[:, seen > _UNSEEN] / np.sqrt(seen[seen > _UNSEEN])
