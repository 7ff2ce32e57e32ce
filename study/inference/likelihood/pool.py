"""The data sets' moments, stacked so that one array operation serves them all."""

import numpy as np
from cyclex.study.inference.data import DataSet
from cyclex.study.inference.likelihood.model import LinearModel
from cyclex.study.inference.pair_condition import untried_pairs
from cyclex.study.inference.selection.penalty import critical_value
from cyclex.study.numerics.arrays import Floats, Mask

_TRACE = 1e-3  # of the usual covariance, for a data set too small to have one of full rank
_FAINT = 0.01  # a target's variance, as a share of its usual one


class Pool:
    """Arrays here have the data set as their first axis. The observations come first."""

    def __init__(
        self, sets: tuple[DataSet, ...], error_level: float, uncut: frozenset[int] = frozenset()
    ) -> None:
        """`uncut` are experiments that are said to be perfect, but are taken as soft."""
        self.as_told, self.uncut = sets, uncut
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
        self.targets = np.array([np.isin(np.arange(self.size), data.targets) for data in sets])
        # A noise's size may differ between batches, so it counts as evidence only where there is
        # little else: in experiments whose targets are soft, or hardly vary.
        faint = (self.targets & (self.covariances.diagonal(axis1=1, axis2=2) < _FAINT)).any(axis=1)
        self.tied: Mask = faint | ~np.array([data.varies_its_targets for data in sets])
        self.tied[0] = True

    def with_uncut(self, uncut: frozenset[int]) -> "Pool":
        return self if uncut == self.uncut else Pool(self.as_told, self.level, uncut)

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


def _given(covariance: Floats, data: DataSet) -> Floats:
    """Given the targets that are cut off."""
    cut = list(data.targets) if data.cut else []
    return covariance - covariance[:, cut] @ np.linalg.solve(
        covariance[cut][:, cut], covariance[cut]
    )
