"""What more experiments buy: right graphs and error against the number that was spent."""

from collections.abc import Iterator

import pandas as pd
from cyclex.analysis.summaries.estimates import Groups
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.topics.accuracy import MEDIAN_ERROR, misses
from cyclex.analysis.topics.exhibits import RIGHT, Exhibit
from cyclex.analysis.topics.views import arrange

_DIALS = ("verify", "budget")  # they set the number of experiments
_SPENT = "mean_experiments"


def exhibits(sweep: Sweep) -> Iterator[Exhibit]:
    dials = [axis for axis in _DIALS if axis in sweep.axes]
    if not dials or not sweep.runs.spent.notna().any():
        return
    runs, dial = sweep.runs, dials[0]
    view = arrange(sweep, dial, series=None, pool=["nodes"] * (len(sweep.levels["nodes"]) > 4))
    groups = Groups(runs, view.keys)
    spent = sweep.words.labelled(_SPENT, groups.mean(runs.spent).value.round(3))

    def placed(estimate: pd.DataFrame) -> pd.DataFrame:
        return estimate.assign(**{_SPENT: spent})

    estimates = {RIGHT: placed(groups.share(runs.right_graph))}
    note = f"Along a line: {sweep.extent(dial)}, each at the mean number of experiments spent."
    note += " Bars: 95% Wilson intervals of shares"
    if (runs.estimated & runs.has_weights).any():
        estimates[MEDIAN_ERROR] = placed(groups.median(runs.relative_error.where(runs.estimated)))
        note += ", quartiles of errors"
    title = "What further experiments buy"
    charts = view.charts(
        "against-experiments", title, f"{note}.{misses(sweep)}", estimates, x=_SPENT, together=True
    )
    yield from charts
