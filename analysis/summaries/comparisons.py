"""Paired comparisons of methods on the same graphs, and their tests."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.estimates import Groups, confident
from cyclex.analysis.summaries.labels import ABSENT, codes, combined
from cyclex.analysis.summaries.sweeps import Sweep
from scipy import special

Statistic = Literal["mean", "ratio", "share", "median"]


def is_reference(runs: pd.DataFrame, reference: Mapping[str, str]) -> np.ndarray:
    return np.logical_and.reduce([runs[key] == label for key, label in reference.items()])


def differences(
    sweep: Sweep, values: pd.Series, reference: Mapping[str, str], shown: Sequence[str]
) -> pd.Series:
    """Each run's value minus the reference's, on the same graph and under the same settings.

    A setting is not matched if one side lacks it, as a baseline lacks a sampler. Nor is one that is
    not `shown` and that the two sides never share: it belongs to what is being compared.
    """
    runs, values = sweep.runs, values.astype(float).reindex(sweep.runs.index)
    if runs.edges.groupby(runs.graph_id).nunique().max() > 1:
        raise ValueError(
            "these runs met different graphs under the same trial number. Older studies do not "
            "store their seed: give each one's runs their own value in the column seed"
        )
    settings = dict.fromkeys([*shown, *sweep.axes, "policy", "sampler", "sweep"])
    free = [key for key in settings if key not in reference and len(sweep.levels[key]) > 1]
    coded = {key: codes(runs[key]) for key in ("graph_id", *free, *reference)}
    applies = {key: (runs[key] != ABSENT).to_numpy() for key in free}
    base, numbers = is_reference(runs, reference), values.to_numpy()
    methods = combined((coded[key] for key in reference), len(runs))
    partners = np.full(len(runs), np.nan)
    for part in (methods == method for method in np.unique(methods)):
        keys = ["graph_id"]
        for key in free:
            ours, theirs = (set(np.unique(coded[key][x & applies[key]])) for x in (part, base))
            if ours & theirs or (ours and theirs and key in shown):
                keys.append(key)
        pair = combined((coded[key] for key in keys), len(runs))
        known = base & ~np.isnan(numbers)
        sums, counts = (np.bincount(pair[known], x, len(runs)) for x in (numbers[known], None))
        partners[part] = (sums / np.where(counts, counts, np.nan))[pair[part]]
    return (values - partners).mask(values == partners, 0)  # two infinite errors tie


def tested(
    runs: pd.DataFrame,
    keys: Sequence[str],
    gaps: pd.Series,
    statistic: Statistic = "mean",
    below: pd.Series | float = 1.0,
) -> pd.DataFrame:
    """Each group's paired difference, with its 95% interval, its `pairs` and its two-sided `p`.

    A graph is one pair, however many runs met it. Means and ratios get the paired t-test. The exact
    sign test serves shares, where it is McNemar's, medians, and differences with no spread.
    """
    groups = Groups(runs, keys, stratified=False)
    found = confident(groups.ratio(gaps.where(np.isfinite(gaps)), below))
    by_graph = groups.by_graph(gaps, "median" if statistic == "median" else "mean")
    signs, pairs = np.array(list(map(_sign_test, by_graph))), list(map(len, by_graph))
    if statistic == "median":
        low, value, high = np.transpose(list(map(_median, by_graph)))
        return found.assign(low=low, value=value, high=high, pairs=pairs, p=signs)
    value, error = found.value.to_numpy(), found.se.to_numpy()
    spread = error > 1e-12 * abs(value)
    ratio = abs(value) / np.where(spread, error, np.nan)
    student = 2 * special.stdtr(found.degrees_of_freedom.to_numpy(), -ratio)
    limit = 1 if statistic == "share" else np.inf
    ends = {
        x: np.where(spread, found[x].to_numpy().clip(-limit, limit), np.nan)
        for x in ("low", "high")
    }
    p = np.where(spread & (statistic != "share"), student, signs)
    return found.assign(**ends, pairs=pairs, p=p)


def holm(p: pd.Series) -> pd.Series:
    """Holm's step-down adjustment, over the p-values that are known."""
    rising = p.dropna().sort_values()
    return (rising * np.arange(len(rising), 0, -1)).cummax().clip(upper=1).reindex(p.index)


def _sign_test(gaps: np.ndarray) -> float:
    fewer, more = sorted([np.sum(gaps < 0), np.sum(gaps > 0)])
    return min(1.0, 2 * special.bdtr(fewer, fewer + more, 0.5)) if len(gaps) else np.nan


def _median(gaps: np.ndarray) -> tuple[float, float, float]:
    """Between the order statistics that hold it with at least 95%. Under six values none do."""
    if not len(gaps):
        return np.nan, np.nan, np.nan
    gaps = np.sort(gaps)
    rank = np.sum(special.bdtr(np.arange(len(gaps)), len(gaps), 0.5) <= 0.025)
    low, high = (gaps[rank - 1], gaps[-rank]) if rank else (np.nan, np.nan)
    with np.errstate(invalid="ignore"):
        return low, float(np.median(gaps)), high
