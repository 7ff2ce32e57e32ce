"""What experiments add to the guess: the direction in which each one moved the covariance.

Setting a variable changes the system only along that variable's total effects. A graph is
charged for the change that is left in all other directions. Means are not used, as batches differ.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from cyclex.study.guess.penalty import ROUGH_SAMPLES
from cyclex.study.guess.samples import CALL, RIDGE, Work
from cyclex.study.inference.data import DataSet
from cyclex.study.inference.options import Targets
from cyclex.study.numerics.arrays import Floats, Indices

_DRIFT = np.log(1.25)  # by which a variance may differ between data sets without a cause
# A target said to be cut from its causes often is not. No graph pays more for that, in nats.
_MOST_FOR_A_CUT = 0.1


class _Change(NamedTuple):
    """Of one experiment, or stacked, of all with equally many targets. Its coordinates are those
    in which the observations are white."""

    targets: Indices
    samples: Floats  # that it is worth
    cut: Floats
    covariance: Floats
    precision: Floats


class Experiments:
    def __init__(self, observed: DataSet, experiments: Iterable[DataSet], work: Work) -> None:
        size, self._work = len(observed.columns), work
        self._colouring = np.linalg.cholesky(observed.covariance + RIDGE * np.eye(size))
        whitening = np.linalg.inv(self._colouring)
        self.unpooled: list[Targets] = []
        by_size: dict[int, list[tuple[object, ...]]] = {}
        for data in (data for data in experiments if data.samples >= 2 * size):
            variances, axes = np.linalg.eigh(whitening @ data.covariance @ whitening.T)
            variances = variances.clip(min=1e-8 * max(1.0, variances[-1]))  # a target may be held
            # Each target can widen the data in one direction, and narrow them in one.
            changed = np.abs(np.log(variances)) > _limits(axes.T @ whitening, observed, data)
            if np.bincount(variances[changed] > 1, minlength=1).max() > len(data.targets):
                self.unpooled.append(data.targets)
                continue
            # A strong experiment magnifies the errors of the weights, which the observations give.
            worth = 1 / (1 / min(data.samples, ROUGH_SAMPLES) + variances[-1] / observed.samples)
            moments = axes * variances @ axes.T, axes / variances @ axes.T
            change = data.targets, worth, data.cut, *moments
            by_size.setdefault(len(data.targets), []).append(change)
        self._changes = [_Change(*map(np.array, zip(*c, strict=True))) for c in by_size.values()]

    def log_likelihood(self, rows: Floats) -> float:
        """Up to a constant."""
        return float(
            sum(self._each(change, rows, change.targets).sum() for change in self._changes)
        )

    def log_weights(self, rows: Floats) -> Floats:
        """`[row, variable]`: the log-likelihood if the variable owned that row. It is exact for
        single targets. Of several, the others keep their rows."""
        weights, offered = np.zeros(rows.shape), np.arange(len(rows))[:, None, None]
        for change in self._changes:
            is_theirs = (offered == change.targets).any(axis=2, keepdims=True)
            for place, targets in enumerate(change.targets.T):
                keeps = is_theirs | (np.arange(change.targets.shape[1]) != place)
                owned = np.where(keeps, change.targets, offered)
                np.add.at(weights.T, targets, self._each(change, rows, owned).T)
        return weights

    def _each(self, change: _Change, rows: Floats, owned: Indices) -> Floats:
        """The log-likelihood of each experiment, if its targets own these rows."""
        self._work.spend(CALL + rows.size * (len(rows) / 50 + owned.size / 2))
        effects = np.linalg.inv(rows @ self._colouring).T[owned]
        moved, values = np.linalg.qr(effects.mT)[0].mT, self._colouring[change.targets]
        explained = np.sum(moved @ change.covariance * moved, axis=(-2, -1))
        sharpness, spread, overlap = (
            np.linalg.slogdet(each)[1]
            for each in (
                moved @ change.precision @ moved.mT,
                values @ change.covariance @ values.mT,
                values @ moved.mT,
            )
        )
        # The information that the other variables' residuals hold on the targets' values.
        tied = np.minimum((spread + sharpness) / 2 - overlap, _MOST_FOR_A_CUT)
        return change.samples * ((explained + sharpness) / 2 - change.cut * tied)


def _limits(directions: Floats, *sets: DataSet) -> Floats:
    """By how much the log of each direction's variance may differ between two data sets. Extreme
    eigenvalues stray (Marchenko and Pastur), and more with heavy tails."""
    errors = np.zeros(len(directions))
    for data in sets:
        squares = (directions @ data.columns) ** 2
        errors += squares.var(axis=1) / squares.mean(axis=1).clip(min=1e-50) ** 2 / data.samples
        errors += np.log1p(-np.sqrt(min(0.5, len(directions) / data.samples))) ** 2
    return _DRIFT + 2 * np.sqrt(errors)
