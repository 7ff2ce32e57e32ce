"""Means, ratios, shares and medians of groups of runs, each with its uncertainty."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.labels import codes, combined
from scipy import special


class Groups:
    """Prepared runs, grouped by some columns.

    Every estimate is a frame with a line per group: the group's keys, its counts of `runs`,
    `unfinished`, `wrong` (members) and `right_graphs`; the runs `counted`, which are those that
    have a value; and `value`, `low` and `high`.

    The graph is the unit of error: runs that meet the same graph under other settings are not
    independent evidence. Each family, size and density is a stratum: the spec fixes how many graphs
    it gets, so the differences between strata are no sampling error.
    """

    def __init__(self, runs: pd.DataFrame, by: Sequence[str], stratified: bool = True) -> None:
        self.runs = runs
        self._group = combined((codes(runs[key]) for key in by), len(runs))
        first = np.unique(self._group, return_index=True)[1]
        self._size = len(first)
        self._cluster, pairs = pd.factorize(runs.graph_id.to_numpy() * self._size + self._group)
        self._cluster_group = pairs % self._size
        stratum = np.zeros(len(pairs), dtype=int)
        stratum[self._cluster] = runs.stratum.to_numpy() * stratified
        self._stratum, pairs = pd.factorize(stratum * self._size + self._cluster_group)
        self._stratum_group = pairs % self._size
        sizes, right = np.bincount(self._group), self.total(runs.right_graph)
        self._counts = {key: runs[key].array.take(first) for key in by} | {
            "runs": sizes,
            "unfinished": self.total(runs.unfinished),
            "wrong": self.total(runs.wrong_member),
            "right_graphs": right,
            "share_right_graphs": right / sizes,
        }

    @cached_property
    def counts(self) -> pd.DataFrame:
        return pd.DataFrame(self._counts)

    def total(self, values: pd.Series) -> np.ndarray:
        """The sum of counts or flags in each group."""
        return np.bincount(self._group, np.nan_to_num(self._floats(values))).astype(int)

    def mean(self, values: pd.Series) -> pd.DataFrame:
        """The mean of the known values, ± one standard error."""
        return self.ratio(values, 1.0)

    def ratio(self, above: pd.Series, below: Any) -> pd.DataFrame:
        """The ratio of two sums over the runs that know both, ± one standard error."""
        tops, bottoms = np.broadcast_arrays(self._floats(above), self._floats(below))
        known = ~np.isnan(tops + bottoms)
        tops, bottoms, seen = (
            np.bincount(self._cluster, np.where(known, terms, 0.0)) for terms in (tops, bottoms, 1)
        )
        graphs, base = self._sum(seen > 0), self._sum(bottoms)
        with np.errstate(divide="ignore", invalid="ignore"):
            value = np.where(base > 0, self._sum(tops) / base, np.nan)
            residuals = tops - value[self._cluster_group] * bottoms
            variance, freedom = self._variance(residuals, seen > 0)
            se = np.where(graphs > 1, np.sqrt(variance) / base, np.nan)
        return self._frame(
            counted=self._sum(seen).astype(int),
            graphs=graphs.astype(int),
            degrees_of_freedom=freedom,
            value=value,
            se=se,
            low=value - se,
            high=value + se,
        )

    def share(self, flags: pd.Series) -> pd.DataFrame:
        """The share of all runs, with Wilson's 95% interval."""
        mean = self.mean(flags)
        low, high = wilson(mean.value, mean.graphs)
        return mean.assign(low=low, high=high)

    def median(self, values: pd.Series) -> pd.DataFrame:
        """The median of the known values, between its quartiles. Infinite ones take part."""
        grouped = pd.Series(self._floats(values)).groupby(self._group)
        known = grouped.count().to_numpy()

        def quantile(level: float) -> np.ndarray:
            """NumPy's, which would make NaN of an infinite neighbour."""
            lower, upper = (
                grouped.quantile(level, side).to_numpy() for side in ("lower", "higher")
            )
            part = (known - 1) * level % 1
            with np.errstate(invalid="ignore"):
                return np.where(lower == upper, lower, (1 - part) * lower + part * upper)

        low, value, high = map(quantile, (0.25, 0.5, 0.75))
        return self._frame(counted=known, value=value, se=np.nan, low=low, high=high)

    def largest(self, values: pd.Series) -> np.ndarray:
        return values.groupby(self._group).max().to_numpy()

    def by_graph(self, values: pd.Series, statistic: str) -> list[np.ndarray]:
        """For each group, the "mean" or "median" of each graph that has a known value."""
        found = pd.Series(self._floats(values)).groupby(self._cluster).agg(statistic).to_numpy()
        known = ~np.isnan(found)
        order = np.argsort(self._cluster_group[known], kind="stable")
        return np.split(found[known][order], self._sum(known).astype(int).cumsum()[:-1])

    def split(self, values: pd.Series) -> list[pd.Series]:
        return [part for _, part in values.groupby(self._group)]

    def _frame(self, **columns: Any) -> pd.DataFrame:
        return pd.DataFrame(self._counts | columns)

    def _floats(self, values: Any) -> np.ndarray:
        """A series may be of more runs than these, or of fewer."""
        if isinstance(values, pd.Series) and len(values) != len(self.runs):
            values = values.reindex(self.runs.index)
        return np.asarray(values, float)

    def _variance(self, residuals: np.ndarray, seen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of each group's sum of residuals, with its degrees of freedom.

        A graph that is alone in its stratum shows no spread, so it is held against the mean of
        the whole group, which errs on the wide side.
        """
        sizes = np.bincount(self._stratum, seen)
        means = np.bincount(self._stratum, residuals) / sizes
        graphs = self._sum(seen)
        size, alone = sizes[self._stratum], sizes[self._stratum] == 1
        peers = np.where(alone, graphs[self._cluster_group], size)
        squares = (residuals - np.where(alone, 0, means[self._stratum])) ** 2 * peers / (peers - 1)
        strata = np.bincount(self._stratum_group, sizes > 1, self._size)
        freedom = np.maximum(graphs - np.maximum(strata, 1), 0).astype(int)
        return self._sum(np.where(seen, squares, 0)), freedom

    def _sum(self, per_cluster: np.ndarray) -> np.ndarray:
        return np.bincount(self._cluster_group, per_cluster, self._size)


def wilson(shares: pd.Series, counts: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    share, pull = shares.to_numpy(), (special.ndtri(0.975) ** 2 / counts).to_numpy()
    with np.errstate(invalid="ignore"):  # of no counts
        centre = (share + pull / 2) / (1 + pull)
        half = np.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    return (centre - half).clip(0, share), (centre + half).clip(share, 1)


def confident(estimate: pd.DataFrame) -> pd.DataFrame:
    """A mean or ratio with Student's 95% confidence interval in place of its standard error."""
    half = special.stdtrit(estimate.degrees_of_freedom, 0.975) * estimate.se
    return estimate.assign(low=estimate.value - half, high=estimate.value + half)
