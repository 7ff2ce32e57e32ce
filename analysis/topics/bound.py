"""The minimum feedback vertex set (FVS), as the bound that costs are held against."""

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.estimates import Groups
from cyclex.analysis.summaries.wording import UNKNOWN, fixed, plus_minus
from cyclex.analysis.topics.columns import Columns
from cyclex.analysis.topics.exhibits import (
    Measure,
    Role,
)
from cyclex.analysis.topics.views import View

FVS_ROLES = {
    "FVS (lower bound)": Role("reference", "fvs"),
    "FVS (known only within bounds)": Role("reference", "band"),
}


def ratio_measure(runs: pd.DataFrame) -> Measure:
    label = "Ratio to the FVS's lower bound" if runs.fvs_open.any() else "Ratio to FVS"
    return Measure(label, "ratio", can_flatter=True)


def add_ratio(columns: Columns, groups: Groups) -> None:
    """Interventions over FVS as a ratio of sums; a range where some FVS is not proven minimal."""
    runs = groups.runs
    spent = runs.interventions.where(runs.single_target)
    least, most = groups.ratio(spent, runs.fvs), groups.ratio(spent, runs.fvs_lower_bound)
    proven = groups.total(runs.fvs_open) == 0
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
    upper, lower = groups.mean(runs.fvs), groups.mean(runs.fvs_lower_bound)
    proven = groups.total(runs.fvs_open) == 0
    is_bound = (groups.total(~runs.single_target) == 0) & upper.value.notna()
    line, band = FVS_ROLES
    known = upper.assign(
        **{end: upper[end].where(proven) for end in ("value", "se", "low", "high")}
    )
    known = known.assign(**{view.series: line}, right_graphs=np.nan, share_right_graphs=np.nan)
    bounded = known.assign(**{view.series: band}, low=lower.value, high=upper.value)
    # A point with no value breaks the line, which would otherwise pass for a known FVS.
    return pd.concat([known[is_bound & (proven | (view.x != "arm"))], bounded[is_bound & ~proven]])


def exact_or_range(
    low: pd.DataFrame, high: pd.DataFrame, proven: np.ndarray, digits: int = 2
) -> list[str]:
    def cell(least: float, error: float, most: float, exact: bool) -> str:
        if exact or fixed(least) == UNKNOWN:
            return plus_minus(least, error, digits)
        return f"≥ {fixed(least)}" if fixed(most) == UNKNOWN else f"{fixed(least)} to {fixed(most)}"

    return list(map(cell, low.value, low.se, high.value, proven))
