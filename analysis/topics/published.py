"""Our results beside the published ones, wherever a sweep has the paper's settings.

The figures are from Sharifian, Salehkaleybar and Kiyavash, "Near-Optimal Experiment Design in
Linear non-Gaussian Cyclic Models" (NeurIPS 2025): the means are pooled from the authors' public
result files, and the counts are the paper's Table 1.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.estimates import Groups
from cyclex.analysis.summaries.labels import ABSENT
from cyclex.analysis.summaries.runs import CLOSE
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.summaries.vocabulary import Vocabulary
from cyclex.analysis.summaries.wording import fixed, listed, percent
from cyclex.analysis.topics.accuracy import RANGES, range_counts
from cyclex.analysis.topics.columns import Columns
from cyclex.analysis.topics.exhibits import Exhibit, Finding, Table

# For each density and sampler, and each band of sizes: mean and standard error of each of _SERIES.
_SERIES = ("adaptive", "max-degree", "random", "FVS")
_MEANS: dict[tuple[str, str], dict[tuple[int, int], list[tuple[float, float]]]] = {
    ("sparse", "exact"): {
        (4, 10): [(0.52, 0.02), (0.73, 0.04), (0.79, 0.04), (0.50, 0.02)],
        (11, 20): [(0.97, 0.03), (1.58, 0.05), (1.74, 0.06), (0.89, 0.03)],
        (21, 30): [(1.30, 0.03), (2.39, 0.07), (2.68, 0.08), (1.20, 0.03)],
        (31, 40): [(1.74, 0.04), (3.51, 0.10), (3.99, 0.11), (1.54, 0.04)],
    },
    ("sparse", "greedy"): {
        (4, 10): [(0.60, 0.03), (0.79, 0.05), (0.85, 0.05), (0.57, 0.03)],
        (11, 20): [(0.90, 0.04), (1.43, 0.06), (1.64, 0.07), (0.85, 0.03)],
        (21, 30): [(1.40, 0.05), (2.45, 0.09), (2.90, 0.10), (1.27, 0.04)],
        (31, 40): [(1.81, 0.06), (3.49, 0.12), (4.09, 0.15), (1.57, 0.05)],
    },
    ("dense", "greedy"): {
        (4, 20): [(2.54, 0.05), (3.48, 0.07), (3.97, 0.08)],
        (21, 40): [(9.93, 0.16), (12.53, 0.17), (15.35, 0.20)],
        (41, 60): [(21.16, 0.29), (25.51, 0.29), (30.42, 0.33)],
    },
}
_FEWEST_SIZES = min(last - first + 1 for bands in _MEANS.values() for first, last in bands)
_TABLE_1 = (860, 275, 95, 470)
_SPARSE_TOLERANCE = 3  # combined standard errors
_DENSE_TOLERANCE = 0.08  # of the published mean

# The paper has every other axis at its default. These either vary, or leave its policies alone.
_FREE = ("nodes", "density", "draws", "prior")
_ORACLE = {"ica": "oracle", "weights": "uniform(0.5, 4)"}
_FASTICA = {"ica": "fastica", "weights": "uniform(0.6, 4)", "density": "sparse", "samples": "20000"}


def exhibits(sweeps: list[Sweep]) -> Iterator[Exhibit]:
    # Most sweeps have too few sizes for any published range.
    if not (sweeps := [sweep for sweep in sweeps if len(sweep.levels["nodes"]) >= _FEWEST_SIZES]):
        return
    means = pd.DataFrame(line for sweep in sweeps for line in _means(sweep))
    if len(means):
        yield from _compared(sweeps[0].words, means)
    errors = pd.concat([_errors(sweep) for sweep in sweeps], ignore_index=True)
    if len(errors):
        yield from _table_1(sweeps[0].words, errors)


def _matching(sweep: Sweep, settings: Mapping[str, str]) -> pd.DataFrame:
    runs, words = sweep.runs, sweep.words
    wanted = {axis: words.default(axis) for axis in words.axes if axis not in _FREE} | {**settings}
    met = [runs[axis].isin([label, ABSENT]) for axis, label in wanted.items()]
    return runs[np.logical_and.reduce(met)]


def _adaptive(runs: pd.DataFrame, sampler: str) -> pd.Series:
    enough_draws = (runs.draws == "1000") | (sampler == "exact")
    return (runs.policy == "adaptive") & (runs.sampler == sampler) & enough_draws


def _band(runs: pd.DataFrame, first: int, last: int) -> pd.DataFrame:
    """The runs in a range of sizes. None if a size is missing: cost grows with size."""
    inside = runs[runs.nodes.isin([str(size) for size in range(first, last + 1)])]
    return inside if inside.nodes.nunique() == last - first + 1 else inside[:0]


def _means(sweep: Sweep) -> Iterator[dict[str, object]]:
    oracle = _matching(sweep, _ORACLE)
    for (density, sampler), bands in _MEANS.items():
        runs = oracle[oracle.density == density]
        # The baselines use no sampler: they go with the adaptive runs beside them, or else with
        # the density's first published sweep.
        rivals = [rival for kind, rival in _MEANS if kind == density]
        if sampler not in ([one for one in rivals if _adaptive(runs, one).any()] or rivals[:1]):
            continue
        for (first, last), figures in bands.items():
            for series, (mean, error) in zip(_SERIES, figures, strict=False):
                if ours := _ours(_band(_runs(runs, series, sampler), first, last), series):
                    yield {
                        "sweep": sweep.name,
                        "settings": f"{density}, {sampler}",
                        "nodes": f"{first}–{last}",
                        "policy": series,
                        **ours,
                        "published": mean,
                        "published_se": error,
                        "dense": density == "dense",
                    }


def _runs(runs: pd.DataFrame, series: str, sampler: str) -> pd.DataFrame:
    if series == "FVS":
        return runs[:0] if runs.fvs_open.any() else runs.drop_duplicates("trial_id")
    if series == "adaptive":
        return runs[_adaptive(runs, sampler)]
    return runs[(runs.policy == series) & (runs.sampler == ABSENT)]


def _ours(runs: pd.DataFrame, series: str) -> dict[str, object]:
    """The mean with every size weighing the same, as in the paper, even in a partial study."""
    values = runs.fvs if series == "FVS" else runs.interventions
    if not values.notna().any():
        return {}
    weights = 1 / values.groupby(runs.nodes, observed=True).transform("count")
    mean = Groups(runs, []).ratio(values * weights, weights).iloc[0]
    unfinished = values.isna().sum() if series == "FVS" else runs.unfinished.sum()
    right = np.nan if series == "FVS" else mean.right_graphs
    counts = {"runs": len(runs), "unfinished": unfinished, "right_graphs": right}
    return counts | {"value": mean.value, "se": mean.se}


def _compared(words: Vocabulary, means: pd.DataFrame) -> Iterator[Exhibit]:
    gap = means.value - means.published
    errors, relative = gap / np.hypot(means.se, means.published_se), gap / means.published
    agrees = (relative.abs() <= _DENSE_TOLERANCE).where(
        means.dense, errors.abs() <= _SPARSE_TOLERANCE
    )
    rule = (
        f"sparse within {_SPARSE_TOLERANCE} combined standard errors, "
        f"dense within {_DENSE_TOLERANCE:.0%}"
    )
    text = f"{agrees.sum()} of {len(means)} mean costs agree with the published ones."
    if not agrees.all():
        worst = means.loc[relative.abs()[~agrees].idxmax()]
        text += (
            f" The furthest is that of {worst.policy} at {worst.nodes} nodes in {worst.sweep}: "
            f"{fixed(worst.value)} against {fixed(worst.published)}."
        )
    played = means.dropna(subset="right_graphs")
    if played.right_graphs.sum() < played.runs.sum():
        text += f" Right graphs were {percent(played.right_graphs.sum() / played.runs.sum())}."
    fitted = (
        f" The {means.dense.sum()} dense means rest on a density that was fitted to the published "
        "ones, so their agreement is no test."
    ) * bool(means.dense.any())
    yield Finding(text, fitted, alarming=not agrees.all())

    ambiguous = means.groupby("sweep").settings.nunique().max() > 1
    columns = Columns(words, means, ["sweep", *["settings"] * int(ambiguous), "nodes", "policy"])
    columns.mean("Ours", "ours", means)
    columns.mean(
        "Published", "published", means.assign(value=means.published, se=means.published_se)
    )
    columns.number("Gap in s.e.", "gap_in_standard_errors", errors, 1)
    columns.share("Gap", "relative_gap", relative)
    columns.add("Agrees", ("yes" if fits else "NO" for fits in agrees), agrees=agrees)
    caption = (
        "Mean interventions ± 1 standard error, pooled over sizes with equal weights. "
        f"The gap is ours minus theirs. Agreement means {rule}.{fitted}"
    )
    if means.unfinished.any():
        caption += " Unfinished runs count as one intervention per node."
    yield columns.table("published", "Ours beside the published means", caption)


def _errors(sweep: Sweep) -> pd.DataFrame:
    runs = _matching(sweep, _FASTICA)
    runs = _band(runs[_adaptive(runs, "greedy")], 4, 20)
    if not len(runs):
        return pd.DataFrame()
    groups = Groups(runs, [])
    counts = dict(zip(RANGES, range_counts(groups), strict=True))
    return groups.counts[["runs", "unfinished", "right_graphs"]].assign(
        source=f"ours: {sweep.name}", **counts
    )


def _table_1(words: Vocabulary, ours: pd.DataFrame) -> Iterator[Finding | Table]:
    paper = {"source": "published", "runs": sum(_TABLE_1), "unfinished": 0}
    paper |= zip(RANGES, _TABLE_1, strict=True)
    both = pd.concat([ours, pd.DataFrame([paper])], ignore_index=True)
    close = both[next(iter(RANGES))] / both.runs
    right = listed(map(percent, ours.right_graphs / ours.runs))
    yield Finding(
        f"With the paper's FastICA pipeline, {listed(map(percent, close[:-1]))} of our adaptive "
        f"runs end with a relative error below {CLOSE}, failures counted. The paper has "
        f"{percent(close.iloc[-1])}. We found the true graph in {right}."
    )
    columns = Columns(words, both, ["source"])
    for heading, name in RANGES.items():
        columns.count(heading, name, both[heading])
    columns.share(f"Share < {CLOSE}", "share_close", close)
    caption = (
        "Adaptive runs by the relative error of W, with FastICA on 20,000 samples, pooled over "
        "4 to 20 nodes. Shares are of all runs, the unfinished included."
    )
    yield columns.table("published-errors", "Ours beside the paper's Table 1", caption)
