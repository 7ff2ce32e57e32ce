"""How close the recovered matrix comes to the true one, with ICA on finite samples."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.estimates import Groups
from cyclex.analysis.summaries.runs import CLOSE
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.summaries.wording import percent
from cyclex.analysis.topics.columns import Columns
from cyclex.analysis.topics.exhibits import (
    NO_ESTIMATE,
    Chart,
    Exhibit,
    Finding,
    Measure,
    Table,
)
from cyclex.analysis.topics.heat_maps import heat_maps
from cyclex.analysis.topics.views import along, arrange

RANGES = {  # of the paper's Table 1: heading, and name in the CSV file
    "< 0.05": "below_0.05",
    "0.05–0.15": "from_0.05_to_0.15",
    "0.15–0.25": "from_0.15_to_0.25",
    "> 0.25": "above_0.25",
}
_EDGES = (0.001, 0.002, 0.005, 0.01, 0.02, CLOSE, 0.1, 0.2, 0.5, 1, 2, 5, np.inf)
_CLOSE = Measure(f"Runs within {CLOSE}", "share")
MEDIAN_ERROR = Measure("Median relative error", "log")


def exhibits(sweep: Sweep) -> Iterator[Exhibit]:
    weighed = sweep.runs.estimated & sweep.runs.has_weights
    if not weighed.any():
        return
    sweep = sweep.where(weighed)
    yield _finding(sweep)
    yield from _histograms(sweep)
    if set(sweep.axes) - {"nodes"}:
        yield from _curves(sweep)
    if len(sweep.numeric_axes) > 1:
        yield from heat_maps(sweep, "error-heat-map", {_CLOSE: "close"}, misses(sweep))
    yield _table(sweep)


def range_counts(groups: Groups) -> list[np.ndarray]:
    """Each group's runs in each of the RANGES. A run with no estimate is in none."""
    errors = groups.runs.relative_error
    edges = (0, CLOSE, 0.15, 0.25, np.inf)
    return [groups.total(errors.between(*ends, inclusive="left")) for ends in pairwise(edges)]


def misses(sweep: Sweep) -> str:
    count = (sweep.runs.unfinished & sweep.runs.has_weights).sum()
    return f" Unfinished runs ({count:,}) count as misses, with infinite error." if count else ""


def _finding(sweep: Sweep) -> Finding:
    parts = (
        f"{method}{percent(part.runs.close.mean())} of {len(part.runs):,}."
        for method, part in sweep.methods()
    )
    return Finding(
        f"Runs that end with a relative error below {CLOSE}:{''.join(parts)}",
        misses(sweep) + sweep.caveats(sweep.method_axes),
    )


def _histograms(sweep: Sweep) -> Iterator[Chart]:
    view = arrange(sweep, "error_below", series="ica", pool=["nodes"])
    if len(sweep.levels["ica"]) > 2:  # their bars would be too thin in one panel
        view = replace(arrange(sweep, view.x, series=view.x, pool=["nodes"]), series="ica")
    groups = Groups(sweep.runs, view.keys[:-1])
    place = np.searchsorted(_EDGES, sweep.runs.relative_error, side="right")
    bins = []
    for index, edge in enumerate([*(f"{edge:g}" for edge in _EDGES), NO_ESTIMATE]):
        count = groups.total(place == index)
        bins.append(
            groups.counts.assign(error_below=edge, count=count, value=count / groups.counts.runs)
        )
    note = (
        f"Frobenius norm; the dashed line is at {CLOSE}, and the outer bins are open. "
        "Unfinished runs have no estimate and are shown as “none”."
    )
    estimates = {Measure("Share of runs"): pd.concat(bins)}
    title = "Relative error of the recovered matrix"
    yield from view.charts("error-histogram", title, note, estimates, kind="histogram")


def _curves(sweep: Sweep) -> Iterator[Chart]:
    runs = sweep.runs
    x = along(sweep, "samples", "strength")
    if x == "nodes" and len(sweep.numeric_axes) == 1:
        x = next(axis for axis in sweep.axes if axis != "nodes")
    view = arrange(sweep, x, series=None, pool=["nodes"])
    estimates = {
        MEDIAN_ERROR: view.groups.median(runs.relative_error),
        _CLOSE: view.groups.share(runs.close),
    }
    note = "Bars: quartiles of errors, 95% Wilson intervals of shares." + misses(sweep)
    yield from view.charts("error", f"Accuracy {view.against}", note, estimates)


def _table(sweep: Sweep) -> Table:
    runs = sweep.runs
    keys = sweep.keys("arm")
    groups = Groups(runs, keys)
    columns = Columns(sweep.words, groups.counts, keys)
    for (heading, name), counts in zip(RANGES.items(), range_counts(groups), strict=True):
        columns.count(heading, name, counts)
    columns.share(f"Share < {CLOSE}", "share_close", groups.mean(runs.close).value)
    columns.data["share_exact_graph"] = groups.counts.share_right_graphs  # its name in 0.1.0
    caption = (
        "Runs by the relative error of W in the Frobenius norm, as in the paper's Table 1. "
        "Shares are of all runs, the unfinished included."
    )
    return columns.table("errors", "Relative errors", caption + sweep.caveats(keys))
