"""The minimum feedback vertex set (FVS), as the bound that costs are held against."""

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.estimates import Groups
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.summaries.wording import fixed, plus_minus
from cyclex.analysis.topics.columns import Columns
from cyclex.analysis.topics.exhibits import Role
from cyclex.analysis.topics.views import View

FVS_ROLES = {
    "FVS (lower bound)": Role("reference", "fvs"),
    "FVS (known only within bounds)": Role("reference", "band"),
}


def bounded(sweep: Sweep) -> tuple[pd.Series, pd.Series, pd.Series]:
    """What each run spent, if the FVS bounds it; and the least and most that the FVS can be."""
    runs = sweep.runs
    if sweep.is_priced:  # the cheapest set
        return (
            runs.cost.where(runs.single_target),
            runs.fvs_cost.mask(runs.fvs_open, 0),
            runs.fvs_cost,
        )
    return runs.interventions.where(runs.single_target), runs.fvs_lower_bound, runs.fvs


def add_ratio(columns: Columns, groups: Groups, sweep: Sweep) -> None:
    """What was spent over the FVS, as a ratio of sums; a range where some FVS is not proven."""
    spent, lower, upper = bounded(sweep)
    least, most = groups.ratio(spent, upper), groups.ratio(spent, lower)
    proven = groups.total(sweep.runs.fvs_open) == 0
    columns.add(
        "Ratio to FVS",
        exact_or_range(least, most, proven, digits=3),
        ratio_to_fvs=least.value.where(proven),
        ratio_to_fvs_se=least.se.where(proven),
        ratio_to_fvs_at_least=least.value,
        ratio_to_fvs_at_most=most.value,
    )


def fvs_series(view: View) -> pd.DataFrame:
    """The FVS as a further series: a line where every one is proven, and else a band."""
    runs = view.sweep.runs
    groups = Groups(runs, view.facets + [view.x] * (view.x != "arm"))
    lower, upper = map(groups.mean, bounded(view.sweep)[1:])
    proven = groups.total(runs.fvs_open) == 0
    is_bound = (groups.total(~runs.single_target) == 0) & upper.value.notna()
    line, band = FVS_ROLES
    known = upper.assign(
        **{end: upper[end].where(proven) for end in ("value", "se", "low", "high")}
    )
    known = known.assign(**{view.series: line}, right_graphs=np.nan, share_right_graphs=np.nan)
    banded = known.assign(**{view.series: band}, low=lower.value, high=upper.value)
    # A point with no value breaks the line, which would otherwise pass for a known FVS.
    return pd.concat([known[is_bound & (proven | (view.x != "arm"))], banded[is_bound & ~proven]])


def exact_or_range(
    low: pd.DataFrame, high: pd.DataFrame, proven: np.ndarray, digits: int = 2
) -> list[str]:
    def cell(least: float, error: float, most: float, exact: bool) -> str:
        if exact or not np.isfinite(least):
            return plus_minus(least, error, digits)
        return f"≥ {fixed(least)}" if not np.isfinite(most) else f"{fixed(least)} to {fixed(most)}"

    return list(map(cell, low.value, low.se, high.value, proven))
