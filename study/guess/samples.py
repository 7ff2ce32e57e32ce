"""The observations in standard units, and the work that has been spent on them."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from cyclex.study.numerics.arrays import Floats

_MOST_SAMPLES = 20_000
_FEW_VALUES = 12
_OVERHEAD = 4_000  # of one call, in samples


class Samples:
    def __init__(self, observed: Floats, in_units: bool = False) -> None:
        """`in_units`: they are in the standard units of other samples, and stay so."""
        self._mean = observed.mean(axis=0)
        self.scale: Floats = np.ones(observed.shape[1]) if in_units else observed.std(axis=0)
        self._observed = observed
        self.variables = observed.shape[1]
        self.count = min(len(observed), _MOST_SAMPLES)
        self.work = 0.0  # in passes over one sample of one variable, about 10 ns each

    @cached_property
    def values(self) -> Floats:
        """Variables × samples. More samples would cost time, and change no edge that matters."""
        taken = np.linspace(0, len(self._observed) - 1, self.count).astype(int)
        values = np.ascontiguousarray(self.standardised(self._observed[taken]).T)
        return values - values.mean(axis=1, keepdims=True)

    @cached_property
    def covariance(self) -> Floats:
        values = self.standardised(self._observed)
        return values.T @ values / len(values) + 1e-13 * np.eye(self.variables)

    @cached_property
    def steps(self) -> Floats:
        """To which each variable was rounded. One with few values is discrete, not rounded."""
        levels = (np.unique(column) for column in self.values)
        return np.array([np.median(np.diff(x)) if len(x) > _FEW_VALUES else 0.0 for x in levels])

    def standardised(self, samples: Floats) -> Floats:
        return (samples - self._mean) / self.scale

    def regression(self, target: int, causes: Iterable[int]) -> Floats:
        """The row that leaves the least variance."""
        row, causes = np.zeros(self.variables), list(causes)
        row[target] = 1.0
        if causes:
            among = self.covariance[np.ix_(causes, causes)]
            row[causes] = -np.linalg.solve(among, self.covariance[causes, target])
        return row

    def worthwhile(
        self, target: int, offered: Iterable[int], price: float, kept: Iterable[int] = ()
    ) -> tuple[int, ...]:
        """Those `kept`, and those `offered` that each add `price` to a Gaussian likelihood."""
        kept = set(kept)
        members = [target, *sorted({*offered, *kept})]
        precision = np.linalg.inv(self.covariance[np.ix_(members, members)])
        barred = np.array([0.0 if k and v not in kept else np.inf for k, v in enumerate(members)])
        least, left = -np.expm1(-2 * price), np.ones(len(members), bool)
        while True:
            self.work += 1_000 + len(members) ** 2 / 5
            partial = precision[0] ** 2 / (precision[0, 0] * precision.diagonal()) + barred
            if partial[weakest := partial.argmin()] >= least:
                return tuple(v for v, stays in zip(members[1:], left[1:], strict=True) if stays)
            precision -= np.outer(
                precision[weakest], precision[weakest] / precision[weakest, weakest]
            )
            precision[weakest, weakest], barred[weakest], left[weakest] = 1.0, np.inf, False

    def gains(self, row: Floats) -> Floats:
        """About what each entry adds to the likelihood, given the row's other entries."""
        used = row.nonzero()[0]
        among = self.covariance[np.ix_(used, used)]
        gains = np.zeros(len(row))
        partial = row[used] ** 2 / np.linalg.inv(among).diagonal() / (row[used] @ among @ row[used])
        gains[used] = -np.log1p(-np.minimum(partial, 1 - 1e-12)) / 2
        return gains

    def spend(self, residuals: int) -> None:
        self.work += residuals * self.count + _OVERHEAD
