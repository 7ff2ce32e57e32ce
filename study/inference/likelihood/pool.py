"""The data sets' moments, stacked so that one array operation serves them all."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from cyclex.study.inference.data import DataSet
from cyclex.study.inference.likelihood.model import LinearModel
from cyclex.study.inference.pair_condition import untried_pairs
from cyclex.study.inference.selection.penalty import critical_value
from cyclex.study.inference.whitening import transformed
from cyclex.study.numerics.arrays import Floats, Mask, Singles

_TRACE = 1e-3  # of the usual covariance, for a data set too small to have one of full rank
_FAINT = 0.01  # a target's variance, as a share of its usual one


class Pool:
    """Arrays here have the data set as their first axis. The observations come first."""

    def __init__(
        self,
        sets: tuple[DataSet, ...],
        error_level: float,
        uncut: frozenset[int] = frozenset(),
        progress: Callable[[str], None] = lambda _: None,
    ) -> None:
        """`uncut` are experiments that are said to be perfect, but are taken as soft."""
        self.as_told, self.uncut, self.progress = sets, uncut, progress
        self.sets = sets = tuple(d.softened() if k in uncut else d for k, d in enumerate(sets))
        self.size, self.level = len(sets[0].covariance), error_level
        # False edges, intervals and the bound on unlisted edges share the error level.
        self.critical = critical_value(error_level / 3, self.size)
        self.samples = np.array([data.samples for data in sets], dtype=float)
        self.covariances = np.array([data.covariance for data in sets])
        for k in np.flatnonzero(self.samples <= self.size + 1):
            self.covariances[k] += _TRACE * _given(self.covariances[0], sets[k])
        self.explained = np.array([data.responses @ data.responses.T for data in sets])
        self.drivers = np.array([data.responses.shape[1] for data in sets])
        self.targets = np.zeros((len(sets), self.size), dtype=bool)
        for targets, data in zip(self.targets, sets, strict=True):
            targets[list(data.targets)] = True
        self.varies = np.array([data.covariance.diagonal() > 0 for data in sets])
        self.driven = self.targets & self.varies & (self.drivers > 0)[:, None]  # cut and varied
        # A noise's size may differ between batches, so it counts as evidence only where there is
        # little else: in experiments whose targets are soft, or hardly vary.
        faint = (self.targets & (self.covariances.diagonal(axis1=1, axis2=2) < _FAINT)).any(axis=1)
        self.tied: Mask = faint | ~np.array([data.varies_its_targets for data in sets])
        self.tied[0] = True

    def with_uncut(self, uncut: frozenset[int]) -> "Pool":
        return self if uncut == self.uncut else Pool(self.as_told, self.level, uncut, self.progress)

    def including(self, data: DataSet) -> "Pool":
        return Pool((*self.as_told, data), self.level, self.uncut, self.progress)

    @cached_property
    def untried(self) -> Floats:
        """`[i, j]` is 1 until an experiment that leaves `i` free gives the total effects of `j`."""
        return untried_pairs((d.targets for d in self.sets if d.varies_its_targets), self.size)

    def kept(self, model: LinearModel) -> Mask:
        """Which rows hold in each data set."""
        return ~(self.targets | model.excused)

    def variances(self, rows: Floats) -> Floats:
        """Of each row's residual. One that a clamp has silenced keeps a trace."""
        variances = np.vecdot(rows @ self.covariances, rows)
        return np.maximum(variances, 1e-9 * variances[0])

    def summed_covariances(self, weights: Floats) -> Floats:
        """`[row, variable, variable]`, from a weight for each `[data set, row]`."""
        flat = weights.T @ self.covariances.reshape(len(self.sets), -1)
        return flat.reshape(-1, self.size, self.size)

    def sources(self, k: int, rows: Floats) -> Singles:
        """The rows' residuals in one data set."""
        return transformed(rows, self.sets[k].columns)


def _given(covariance: Floats, data: DataSet) -> Floats:
    """Given the targets that are cut off."""
    cut = list(data.targets) if data.cut else []
    return covariance - covariance[:, cut] @ np.linalg.solve(
        covariance[cut][:, cut], covariance[cut]
    )
