"""Whether a model holds in all the data sets: its residuals ignore each other and the targets.

Each *ratio* is a test's statistic over its critical value, so the test rejects past 1.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np
from cyclex.study.inference.diagnostics import Diagnostic, Kind, hidden_causes, independence
from cyclex.study.inference.likelihood.optimum import Optimum
from cyclex.study.inference.likelihood.residuals import Residuals
from cyclex.study.inference.options import listed
from cyclex.study.numerics.arrays import Floats
from scipy.special import chdtri

CLEARLY = 1.3  # a ratio; valid data pass 1 now and then, as the rows are estimates


class GoodnessOfFit(Residuals):
    def __init__(self, at: Optimum) -> None:
        super().__init__(at.likelihood.pool, at.model)
        self.at, self._level = at, self.pool.level / 10
        self._responses = self.kept * self.pool.samples[:, None] * self.responses
        # How far outliers that coincide widen a correlation's law, in each data set: for two
        # residuals, and for a residual and the targets. They are measured only where they matter.
        self._of_pairs, self._of_targets = np.ones(self.counts.shape), np.ones(self.kept.shape)
        self._unmeasured = set(range(len(self.pool.sets)))

    @cached_property
    def deviances(self) -> Floats:
        return self.at.likelihood.deviances(self.model.parameters)

    @cached_property
    def dependence(self) -> Floats:
        """The ratio for each pair of lone rows, from curves of their residuals."""
        joined, lone = self.model.support | self.model.support.T, self.model.lone
        aimed = hidden_causes.evidence(self.sources, joined, self._level)
        general = independence.dependence(self.sources, self._level)
        return np.maximum(general, np.maximum(aimed, aimed.T)) * np.outer(lone, lone)

    @cached_property
    def pair_ratios(self) -> Floats:
        """From their correlation over all data sets, or in any one, or else from `dependence`."""
        pairs, counts = self.pool.size**2 / 2, self.counts * ~self.model.together
        totals = np.sum(counts * self.correlations, axis=0) ** 2 / chdtri(1, self._level / pairs)
        each = counts * self.correlations**2 / chdtri(1, self._level / pairs / len(counts))
        pooled = self._robust(lambda: totals / np.sum(self.counts * self._of_pairs, axis=0), False)
        single = self._robust(lambda: each / self._of_pairs).max(axis=0)
        return np.maximum(np.maximum(pooled, single), self.dependence)

    @cached_property
    def response_ratios(self) -> Floats:
        """`[data set, row]`: a row that holds there does not respond to the targets."""
        limits = chdtri(np.maximum(self.pool.drivers, 1), self.pool.level / self.kept.sum())
        return self._robust(lambda: self._responses / self._of_targets / limits[:, None])

    @cached_property
    def set_ratios(self) -> Floats:
        """From each data set's deviance, with Bartlett's correction. A tiny one is not tested."""
        size, samples = self.pool.size, self.pool.samples
        squares = self.counts * self.correlations**2 * ~self.model.together
        shares = (1 - (2 * size + 11) / (6 * samples)) * (samples > 2 * size)
        limits = chdtri(np.maximum(self.at.likelihood.freedom, 1), self._level / len(shares))

        def ratios() -> Floats:
            outliers = np.sum(squares * (1 - 1 / self._of_pairs), axis=(1, 2)) / 2
            outliers += np.sum(self._responses * (1 - 1 / self._of_targets), axis=1)
            return (self.deviances - outliers) * shares / limits

        return self._robust(ratios)

    @cached_property
    def row_ratios(self) -> Floats:
        return np.maximum(self.pair_ratios.max(axis=1), self.response_ratios.max(axis=0))

    @property
    def ratio(self) -> float:
        return float(max(self.row_ratios.max(), self.set_ratios.max()))

    def _robust(self, ratios: Callable[[], Floats], by_set: bool = True) -> Floats:
        """The ratios, with outliers allowed for wherever a test would reject without."""
        rejecting = ratios() > 1
        if not rejecting.any():
            return ratios()
        for k in [k for k in self._unmeasured if not by_set or rejecting[k].any()]:
            squares, drivers = (values * values for values in self.samples(k))
            self._of_pairs[k] = (squares @ squares.T / squares.shape[1]).clip(min=1)
            self._of_targets[k] = (squares @ drivers.T / squares.shape[1]).max(axis=1, initial=1)
            self._unmeasured.remove(k)
        return ratios()


def check(fit: GoodnessOfFit, names: Sequence[str]) -> Iterator[Diagnostic]:
    if fit.ratio <= CLEARLY and fit.dependence.max() <= 1:
        return
    worst, rows = fit.pool.sets[fit.set_ratios.argmax()], fit.row_ratios
    where = f" in {worst.title(names)}" if fit.set_ratios.max() > 1 else ""
    yield Diagnostic.about(
        Kind.DEPENDENCE,
        around := rows >= min(1, rows.max()),
        f"No linear model was found that fits all the data: the best fails{where} around "
        f"{listed(names, around)}. Measurement noise, a non-linear effect or hidden causes would "
        "do this, and the graph may be wrong.",
    )
