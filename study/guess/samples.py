"""The observations that the search reads, and the work that it may still spend on them."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from cyclex.study.inference.noise.density import NoiseDensity
from cyclex.study.inference.optimize import Budget
from cyclex.study.inference.selection.elimination import eliminate
from cyclex.study.numerics.arrays import Floats, Mask

RIDGE = 1e-13  # of a covariance, as there is a guess even for collinear columns
_FEW_VALUES = 12  # a variable with no more is discrete, not rounded
# Work is counted in passes over one sample of one variable, about 10 ns each.
CALL = 10_000
_BETWEEN_REPORTS = 1e8


class Work(Budget):
    """Reports its `stage` about every second."""

    def __init__(self, progress: Callable[[str], None]) -> None:
        self.stage, self._progress, self._unreported = "", progress, 0.0

    def begin(self, stage: str, allowed: float) -> None:
        self.stage, self.left = stage, allowed

    def spend(self, work: float) -> None:
        super().spend(work)
        self._unreported += work
        if self._unreported > _BETWEEN_REPORTS:
            self._unreported = 0.0
            self._progress(f"guessing: {self.stage}")


class Samples:
    def __init__(self, values: Floats, work: Work) -> None:
        """`values` are variables × samples, centred and in standard units."""
        self.values, self.work, (self.variables, self.count) = values, work, values.shape
        self.covariance = values @ values.T / self.count + RIDGE * np.eye(self.variables)

    def density(self, variable: int, row: Floats) -> NoiseDensity:
        used = row.nonzero()[0]
        self.work.spend(CALL + self.count * (1 + len(used) / 10))
        return NoiseDensity(row[used] @ self.values[used] + self._dither[variable])

    @cached_property
    def _dither(self) -> Floats:
        """The grid to which a variable was rounded tells nothing, so its residual is blurred."""
        levels = (np.unique(column) for column in self.values)
        steps = [np.diff(x).min() if len(x) > _FEW_VALUES else 0.0 for x in levels]
        return np.outer(steps, np.random.default_rng(0).uniform(-0.5, 0.5, self.count))

    def regression(self, target: int, support: Mask) -> Floats:
        """The row of `I − W` on this support that leaves the least variance."""
        row, used = np.zeros(self.variables), support.nonzero()[0]
        row[used] = np.linalg.solve(self.covariance[used[:, None], used], used == target)
        return row / row[target]

    def selected(self, target: int, offered: Mask, kept: Mask, penalty: float) -> Mask:
        """The target, those `kept`, and those `offered` that survive backward elimination."""
        support = offered | kept
        support[target] = False
        causes = support.nonzero()[0]
        self.work.spend(CALL / 2 + len(causes) ** 3 / 10)
        order = np.append(causes, target)
        factor = np.linalg.inv(np.linalg.cholesky(self.covariance[order[:, None], order]))
        errors = np.ascontiguousarray(factor[:-1, :-1].T)
        support[causes] = ~eliminate(factor[-1, :-1], errors, ~kept[causes], 2 * penalty)[0]
        support[target] = True
        return support

    def gains(self, target: int, row: Floats) -> Floats:
        """What each cause adds to a sample's Gaussian log-likelihood, given the other causes."""
        gains, used = np.zeros(len(row)), row.nonzero()[0]
        among = self.covariance[used[:, None], used]
        partial = row[used] ** 2 / np.linalg.inv(among).diagonal() / (row[used] @ among @ row[used])
        gains[used] = -np.log1p(-np.minimum(partial, 1 - 1e-12)) / 2
        gains[target] = 0.0
        return gains

    def marginal_gains(self, rows: Floats) -> Floats:
        """The same if the causes were uncorrelated. Of two near copies, it spares both."""
        return rows**2 / np.vecdot(rows @ self.covariance, rows)[:, None] / 2
