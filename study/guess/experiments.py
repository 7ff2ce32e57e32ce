"""What experiments add to the guess: the direction in which each one moved the covariance.

Setting a variable changes the system only along that variable's total effects. A model is
charged for the change that is left in all other directions. Means are not used, as batches differ.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from cyclex.study.guess.samples import Samples
from cyclex.study.ica.protocol import Targets
from cyclex.study.numerics.arrays import Floats, Indices

_DRIFT = np.log(1.25)  # by which a variance may differ between data sets without a cause
_MOST_SAMPLES = 250  # that an experiment counts for: only its second moments are used
# A target said to be cut from its causes often is not. No model pays more for that, in nats.
_MOST_FOR_A_CUT = 0.1


class _Change(NamedTuple):
    """Of one experiment, or stacked, of all with equally many targets."""

    targets: Indices
    covariance: Floats  # where that of the observations is the identity
    precision: Floats
    samples: Floats


class Experiments:
    def __init__(
        self, samples: Samples, experiments: Iterable[tuple[Targets, Floats]], soft: bool
    ) -> None:
        self._samples, self._soft = samples, soft
        self._colouring = np.linalg.cholesky(samples.covariance)
        self._whitening = np.linalg.inv(self._colouring)
        self.unpooled: list[Targets] = []
        by_size: dict[int, list[_Change]] = {}
        for targets, data in experiments:
            if len(data) < 2 * samples.variables:  # too few for a covariance
                continue
            if change := self._change(targets, data):
                by_size.setdefault(len(targets), []).append(change)
            else:
                self.unpooled.append(targets)
        self._changes = [
            _Change(*map(np.array, zip(*group, strict=True))) for group in by_size.values()
        ]
        size = samples.variables
        self.work = size**3 / 50 + sum(  # of one `surprise`
            10_000 + change.targets.size * size**2 / 2 for change in self._changes
        )

    def __bool__(self) -> bool:
        return bool(self._changes)

    def surprise(self, rows: Floats) -> float:
        """The negative log-likelihood of all experiments, up to a constant."""
        if not self._changes:
            return 0.0
        try:
            effects = np.linalg.inv(rows @ self._colouring)
        except np.linalg.LinAlgError:
            return np.inf
        return float(sum(each.samples @ self._costs(each, effects) for each in self._changes))

    def _costs(self, changes: _Change, effects: Floats) -> Floats:
        moved, targets = effects.T[changes.targets], self._colouring[changes.targets]
        gram = moved @ moved.mT
        explained = np.linalg.pinv(gram, hermitian=True) * (moved @ changes.covariance @ moved.mT)
        sharpness = _log_det(moved @ changes.precision @ moved.mT)
        costs: Floats = (_log_det(gram) - explained.sum(axis=(1, 2)) - sharpness) / 2
        if self._soft:
            return costs
        # The information that the other variables' residuals hold on the targets' values.
        spread = _log_det(targets @ changes.covariance @ targets.mT)
        tied = (spread + sharpness) / 2 - _log_det(targets @ moved.mT)
        return costs + np.minimum(tied, _MOST_FOR_A_CUT)

    def _change(self, targets: Targets, data: Floats) -> _Change | None:
        """None if more changed than the targets can explain, under any linear model.

        Each target can widen the data in one direction, and narrow them in one.
        """
        count, size = data.shape
        white = self._samples.standardised(data) @ self._whitening.T
        white -= white.mean(axis=0)
        variances, axes = np.linalg.eigh(white.T @ white / count)
        variances = np.maximum(variances, 1e-8 * max(1.0, variances[-1]))  # a target may be clamped
        before = axes.T @ self._whitening @ self._samples.values
        error = np.sqrt(_variance_error(before) + _variance_error((white @ axes).T))
        # Extreme eigenvalues stray by this much (Marchenko and Pastur), and more with heavy tails.
        edge = np.hypot(np.log1p(-np.sqrt(size / count)), np.sqrt(size / self._samples.count))
        changed = np.abs(np.log(variances)) > _DRIFT + 2 * np.hypot(edge, error)
        if max((changed & (variances > 1)).sum(), (changed & (variances < 1)).sum()) > len(targets):
            return None
        covariance, precision = axes * variances @ axes.T, axes / variances @ axes.T
        # A strong experiment magnifies the errors of the weights, which come from the observations.
        worth = 1 / (1 / min(count, _MOST_SAMPLES) + variances[-1] / self._samples.count)
        return _Change(np.array(targets), covariance, precision, np.array(worth))


def _variance_error(values: Floats) -> Floats:
    """The squared relative error of each line's variance."""
    squares = values * values
    return squares.var(axis=1) / np.maximum(squares.mean(axis=1) ** 2, 1e-100) / values.shape[1]


def _log_det(matrices: Floats) -> Floats:
    return np.linalg.slogdet(matrices)[1]
