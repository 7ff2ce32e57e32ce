"""Tell wild samples from the heavy tails of noise that obeys the model.

A large draw of one noise moves a sample along that source's direction, and leaves the other
sources as usual. A wild row is far out in many sources at once, and a wild cell lies along one
variable's axis. So each far sample is asked which direction explains its Mahalanobis distance.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from cyclex.study.inference.options import Options
from cyclex.study.inference.whitening import transformed
from cyclex.study.numerics.arrays import Floats, Mask
from scipy.special import bdtrc, chdtri

_GAUGED_SAMPLES = 400  # from which a residual's usual size is read
_USUAL_QUANTILE, _USUAL_SIZE = 0.8, 1.28  # of a Gaussian's distance from its median
_LARGE, _FAR = 3.0, 4.0  # standard deviations: worth a look, and left out of the covariance
_MOST_WILD = 0.25  # of the samples; any more are the data
_LEAST_EIGENVALUE = 1e-5  # of correlations in single precision
_CLEARLY, _PLAUSIBLY = 12.0, 4.0  # in χ², by which one direction beats another
_COINCIDENCE = 0.001  # where rows are wild, the share of valid far samples that go with them
_SHUFFLES = 8  # enough for three wild samples to be significant
_LONE = 2.0  # times the furthest that chance gives, at which one sample is wild
_BLUR, _MOST_BLUR = 20, 0.1  # of a direction: per variable and sample, and as a share of χ²
_FEWEST_ALIKE = 3  # far samples, for their direction to be a source's and not their own
_SELDOM = 0.2  # of the rows that are wild for a linear model
_GROSS = 80.0  # standard deviations: one such value would set a variable's scale


class Verdict(NamedTuple):
    """Masks of the far samples."""

    rows: Mask
    cells: Mask


class Signs(NamedTuple):
    """Of wild values, in so many samples."""

    counts: Floats  # of samples that are far in two sources, in three, and along an axis
    peaks: Floats  # the furthest of the last two kinds, over a critical value
    samples: float

    def exceed(self, chance: "Signs", error_level: float) -> Mask:
        """For rows and for cells: by an exact test of two Poisson rates, or by one far sample."""
        share = self.samples / (self.samples + chance.samples)
        totals = (self.counts + chance.counts).astype(int)
        level = error_level / len(totals) / 2  # half is kept for the experiments
        pairs, triples, cells = bdtrc(self.counts - 1, totals, share) < level
        return [pairs or triples, cells] | (self.peaks > _LONE * np.maximum(chance.peaks, 1))


def by_chance(columns: Floats, rows: Floats, error_level: float) -> Signs:
    """The signs that heavy tails give by coincidence: a permutation test, in which each of these
    rows' residuals is shuffled by itself."""
    residuals, mixing, rng = rows @ columns, np.linalg.inv(rows), np.random.default_rng(0)
    shuffled = (
        FarSamples(mixing @ rng.permuted(residuals, axis=1), rows) for _ in range(_SHUFFLES)
    )
    counts, peaks, samples = zip(*(far.signs(rows, error_level) for far in shuffled), strict=True)
    return Signs(np.sum(counts, axis=0), np.max(peaks, axis=0), sum(samples))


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

    def shared(self, sources: Floats) -> Floats:
        """Those of these rows along which several samples lie, and clearly not along an axis."""
        explained = self._explained(sources)
        along = self.is_far & ~self._is_row(self._distances - explained - self._blur)
        along &= explained > self._by_cell + _CLEARLY + self._blur
        return sources[along.sum(axis=1) >= _FEWEST_ALIKE]

    def wild(self, sources: Floats, options: Options, chance: Callable[[], Signs]) -> Verdict:
        """The samples that no one of these rows explains, if `chance` would not give as many."""
        level = options.error_level
        if not self._is_suspect(sources, level):
            return Verdict(*np.zeros((2, len(self.numbers)), bool))
        many_rows, many_cells = self.signs(sources, level).exceed(chance(), level)
        first = self._explained(sources).max(axis=0)
        # Where some are wild, the furthest samples lose the benefit of the doubt: one that stayed
        # would outweigh thousands.
        left = self._distances - np.maximum(first, self._by_cell * many_cells)
        rows = self.is_far & self._is_row(left) & (many_rows or many_cells)
        # Where cells are wild, one in a variable without effects looks just like its noise.
        may_be_cell = (self._by_cell > _FAR**2) & (self._by_cell > first - _PLAUSIBLY)
        verdict = Verdict(rows, may_be_cell & ~rows & many_cells)
        return verdict if options.linear else self._if_nonlinear(verdict)

    def _is_suspect(self, sources: Floats, error_level: float) -> bool:
        """Whether the signs would count if chance gave none. That spares most shuffles."""
        none = Signs(np.zeros(3), np.zeros(2), _SHUFFLES * self._samples)
        are_few = self.is_far.sum() <= _MOST_WILD * self._samples
        return bool(are_few and self.signs(sources, error_level).exceed(none, error_level).any())

    def signs(self, sources: Floats, error_level: float) -> Signs:
        second, first = np.sort(np.vstack([self._explained(sources), 0 * self._blur]), axis=0)[-2:]
        left = self._distances - np.maximum(first + self._blur, self._by_cell)
        lead = self._by_cell - first - self._blur
        critical = chdtri(self._freedom, error_level / self._samples)
        is_large = self._by_cell > chdtri(1, error_level / self._samples / self._freedom)
        is_cell = is_large & (lead > _CLEARLY) & ~self._is_row(left)
        counts = [np.sum(left > critical), np.sum(left - second > critical / 2), is_cell.sum()]
        peaks = [np.max(left - second, initial=0), np.max(lead[is_cell], initial=0)]
        return Signs(np.array(counts), np.array(peaks) / critical, self._samples)

    def _if_nonlinear(self, verdict: Verdict) -> Verdict:
        """A non-linear effect carries one large draw into a few linear residuals, but seldom into
        most of them. One that saturates makes the draw look like a wild cell."""
        residuals, values = (
            np.abs(axes @ self._centred) / self._deviations(axes)[:, None]
            for axes in (np.eye(len(self._rows)), np.linalg.inv(self._rows).astype(float))
        )
        far = np.minimum(np.sum(residuals > _FAR, axis=0), np.sum(values > _FAR, axis=0))
        in_most, gross = far[verdict.rows] > max(2, len(values) // 2), values.max(axis=0) > _GROSS
        if in_most.sum() > _SELDOM * len(in_most):
            # Any wild row that stayed would be taken for the tail of a curve.
            return Verdict(verdict.rows | self.is_far & (far > 1), verdict.cells)
        return Verdict(verdict.rows & gross, verdict.cells & gross)

    def _deviations(self, axes: Floats) -> Floats:
        return np.sqrt(np.vecdot(axes @ self._covariance, axes).clip(min=1e-12))

    def _is_row(self, left: Floats) -> Mask:
        return left > chdtri(self._freedom, _COINCIDENCE)

    def _explained(self, sources: Floats) -> Floats:
        """`[source, sample]`: the part of the squared distance that lies in a source."""
        mixes = np.linalg.solve(self._rows.T, sources.T).T
        variances = np.vecdot(mixes @ self._covariance, mixes).clip(min=1e-300)
        return np.minimum((mixes @ self._centred) ** 2 / variances[:, None], self._distances)

    @cached_property
    def _blur(self) -> Floats:
        """What the error of a source's direction leaves unexplained."""
        return min(_BLUR * self._freedom / self._samples, _MOST_BLUR) * self._distances
