"""Tell wild samples from the heavy tails of noise that obeys the model.

A large draw of one noise moves a sample along that source's direction, and leaves the other
sources as usual. A wild row is far out in many sources at once, and a wild cell lies along one
variable's axis. So each far sample is asked which direction explains its Mahalanobis distance.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from cyclex.study.inference.options import Options
from cyclex.study.inference.whitening import transformed
from cyclex.study.numerics.arrays import Floats, Mask
from scipy.special import chdtri, pdtrc

_GAUGED_SAMPLES = 400  # from which a residual's usual size is read
_USUAL_QUANTILE, _USUAL_SIZE = 0.8, 1.28  # of a Gaussian's distance from its median
_LARGE, _FAR = 3.0, 4.0  # standard deviations: worth a look, and left out of the covariance
_MOST_WILD = 0.25  # of the samples; any more are the data
_LEAST_EIGENVALUE = 1e-5  # of correlations in single precision
_CLEARLY, _PLAUSIBLY = 12.0, 4.0  # in χ², by which one direction beats another
_COINCIDENCE = 0.01  # the chance that a second heavy tail is far out in a given sample
_BLUR, _MOST_BLUR = 20, 0.1  # of a direction: per variable and sample, and as a share of χ²
_FEWEST_ALIKE = 3  # far samples, for their direction to be a source's and not their own
_SELDOM = 0.2  # of the rows that are wild for a linear model
_GROSS = 60.0  # standard deviations: one such value would set a variable's scale


class Verdict(NamedTuple):
    """Masks of the far samples."""

    rows: Mask
    cells: Mask


class FarSamples:
    """Those that lie far from the bulk of a data set, whose covariance is taken without them."""

    def __init__(self, columns: Floats, rows: Floats) -> None:
        """`rows` unmix the data roughly, and serve as well-scaled coordinates."""
        residuals = transformed(rows, columns)
        self._samples = residuals.shape[1]
        some = np.sort(residuals[:, :: max(1, self._samples // _GAUGED_SAMPLES)], axis=1)
        median = some[:, some.shape[1] // 2, None]
        usual = np.sort(np.abs(some - median), axis=1)[:, int(_USUAL_QUANTILE * some.shape[1])]
        usual = np.where(usual > 0, usual, np.inf) / _USUAL_SIZE
        residuals -= median
        distances = (np.abs(residuals) / usual[:, None]).max(axis=0)
        self.numbers = np.flatnonzero(distances > _LARGE)
        self._points, self._rows = residuals[:, self.numbers].astype(float), rows
        self._spreads = np.vecdot(residuals, residuals) / self._samples
        residuals[:, self.numbers] = 0.0
        self._sums = residuals.sum(axis=1, dtype=float), (residuals @ residuals.T).astype(float)
        self._measure(distances[self.numbers] < 2 * _FAR)
        self._measure(~self.is_far)

    def _measure(self, near: Mask) -> None:
        points, count = self._points[:, near], self._samples - np.sum(~near)
        mean = (self._sums[0] + points.sum(axis=1)) / count
        self._covariance = (self._sums[1] + points @ points.T) / count - np.outer(mean, mean)
        sizes = np.sqrt(self._covariance.diagonal().clip(min=1e-12))
        spreads, axes = np.linalg.eigh(self._covariance / np.outer(sizes, sizes))
        kept = spreads > _LEAST_EIGENVALUE
        whitening = (axes[:, kept] / np.sqrt(spreads[kept])).T / sizes
        self._centred = self._points - mean[:, None]
        white, self._freedom = whitening @ self._centred, max(1, kept.sum())
        self._distances = np.vecdot(white.T, white.T)
        axes = whitening @ self._rows
        along_axes = (axes.T @ white) ** 2 / np.sum(axes**2, axis=0).clip(min=1e-300)[:, None]
        self.variables, self._by_cell = along_axes.argmax(axis=0), along_axes.max(axis=0)
        far_in_all = self._distances > chdtri(self._freedom, 1 / self._samples)
        self.is_far: Mask = far_in_all | (self._by_cell > _FAR**2)

    @property
    def inflation(self) -> float:
        """The most that they multiply a residual's variance by."""
        return float(np.max(self._spreads / self._covariance.diagonal().clip(min=1e-12)))

    def shared(self, sources: Floats) -> Floats:
        """Those of these rows along which several samples lie, and clearly not along an axis."""
        beats_cell = self._explained(sources) > self._by_cell + _CLEARLY + self._blur
        return sources[beats_cell.sum(axis=1) >= _FEWEST_ALIKE]

    def wild(self, sources: Floats, options: Options) -> Verdict:
        """The samples that no one of these rows explains, if chance would not give as many."""
        error_level = options.error_level
        second, first = np.sort(np.vstack([self._explained(sources), 0 * self._blur]), axis=0)[-2:]
        critical = chdtri(self._freedom, error_level / self._samples)
        left = self._distances - np.maximum(first, self._by_cell) - self._blur
        lead = self._by_cell - first - self._blur
        is_row = left > chdtri(self._freedom, _COINCIDENCE / 10)
        many_rows = (
            self._are_many(left > critical, error_level) or (left - second > 2 * critical).any()
        )
        is_large = self._by_cell > chdtri(1, error_level / self._samples / self._freedom)
        is_cell = is_large & (lead > _CLEARLY) & ~is_row
        many_cells = self._are_many(is_cell, error_level) or (lead[is_cell] > 2 * critical).any()
        if max(self.is_far.sum(), 1) > _MOST_WILD * self._samples:
            many_rows = many_cells = False
        rows = self.is_far & is_row & (many_rows or many_cells)
        # Where cells are wild, one in a variable without effects looks just like its noise.
        may_be_cell = (self._by_cell > _FAR**2) & (self._by_cell > first - _PLAUSIBLY)
        verdict = Verdict(rows, may_be_cell & ~rows & many_cells)
        return verdict if options.linear else self._beyond_curves(verdict)

    def _beyond_curves(self, verdict: Verdict) -> Verdict:
        """A non-linear effect carries one large draw into a few linear residuals, but seldom into
        most of them. One that saturates makes the draw look like a wild cell."""
        far = self._centred[:, verdict.rows] ** 2 > _FAR**2 * self._covariance.diagonal()[:, None]
        are_wild = np.sum(far.sum(axis=0) > max(2, len(far) // 2)) > _SELDOM * far.shape[1]
        gross = self._distances > _GROSS**2
        return Verdict(verdict.rows & (are_wild | gross), verdict.cells & gross)

    def _are_many(self, found: Mask, error_level: float) -> bool:
        expected = _COINCIDENCE * (self.is_far.sum() + 1)
        return bool(found.any() and pdtrc(found.sum() - 1, expected) < error_level / 100)

    def _explained(self, sources: Floats) -> Floats:
        """`[source, sample]`: the part of the squared distance that lies in a source."""
        mixes = np.linalg.solve(self._rows.T, sources.T).T
        variances = np.vecdot(mixes @ self._covariance, mixes).clip(min=1e-300)
        return np.minimum((mixes @ self._centred) ** 2 / variances[:, None], self._distances)

    @cached_property
    def _blur(self) -> Floats:
        """What the error of a source's direction leaves unexplained."""
        return min(_BLUR * self._freedom / self._samples, _MOST_BLUR) * self._distances
