"""How close the recovered matrix comes to the true one, with ICA on finite samples."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.estimates import Groups
from cyclex.analysis.summaries.runs import CLOSE
from cyclex.analysis.summaries.sweeps import Sweep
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
from cyclex.analysis.topics.measures import quantity
from cyclex.analysis.topics.rankings import how_often, of_methods
from cyclex.analysis.topics.views import along, arrange

RANGES = {  # of the paper's Table 1: heading, and name in the CSV file
    "< 0.05": "below_0.05",
    "0.05–0.15": "from_0.05_to_0.15",
    "0.15–0.25": "from_0.15_to_0.25",
    "> 0.25": "above_0.25",
}
_EDGES = (0.001, 0.002, 0.005, 0.01, 0.02, CLOSE, 0.1, 0.2, 0.5, 1, 2, 5, np.inf)


def exhibits(sweep: Sweep) -> Iterator[Exhibit]:
    weighed = sweep.runs.estimated & sweep.runs.has_weights
    if not weighed.any():
        return
    sweep = sweep.where(weighed)
    close = quantity("close", sweep)
    event = f"recovered the weights with a relative error under {CLOSE}"
    yield Finding(how_often(of_methods(sweep, close, sweep.rivals), event))
    # Other settings have the curves, and errors that are all small need no picture.
    if set(sweep.axes) <= {"nodes", "ica"} and not sweep.runs.close.all():
        yield partial(_histogram, *sweep.at_full_budget)
    if set(sweep.axes) - {"nodes"}:
        yield partial(_curves, sweep)
    yield from heat_maps(sweep, "error-heat-map", close)
    yield _table(sweep)


def range_counts(groups: Groups) -> list[np.ndarray]:
    """Each group's runs in each of the RANGES. A run with no estimate is in none."""
    errors = groups.runs.relative_error
    edges = (0, CLOSE, 0.15, 0.25, np.inf)
    return [groups.total(errors.between(*ends, inclusive="left")) for ends in pairwise(edges)]


def _histogram(sweep: Sweep, budget: str) -> Chart:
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
        f"Errors are in the Frobenius norm{budget}. The dashed line is at {CLOSE}, the outer bins "
        "are open, and runs with no estimate are shown as “none”."
    )
    estimates = {Measure("Share of runs"): pd.concat(bins)}
    title = "Relative error of the recovered weights"
    return view.chart("error-histogram", title, note, estimates, kind="histogram")


def _curves(sweep: Sweep) -> Chart:
    x = along(sweep, "samples", "strength")
    if x == "nodes" and len(sweep.numeric_axes) == 1:
        x = next(axis for axis in sweep.axes if axis != "nodes")
    view = arrange(sweep, x, series=None, pool=["nodes"])
    return view.measured("error", quantity("relative_error", sweep))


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
