"""Methods beside a reference: the comparison behind the report's and a user's paired tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.comparisons import differences, is_reference, tested
from cyclex.analysis.summaries.estimates import Groups
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.summaries.wording import fixed, signed
from cyclex.analysis.topics.measures import Quantity

LEVEL = 0.05  # of the tests behind a finding, after their adjustment
HEADING = "Difference [95% interval]"
_NUMBERS = ["value", "se", "low", "high", "p"]


def compared(
    sweep: Sweep, keys: Sequence[str], measured: Quantity, reference: Mapping[str, str]
) -> pd.DataFrame:
    """Each group's difference from the reference. Where there is none, `remark` says why."""
    runs = sweep.runs
    gaps = differences(sweep, measured.values, reference, keys)
    found = tested(runs, keys, gaps, measured.statistic, measured.below)
    groups = Groups(runs, keys)
    of_policies = not {"sweep", *sweep.words.axes} & set(reference)
    remarks = {
        "reference": is_reference(found, reference),
        "no pairs": found.pairs == 0,
        "chose no experiment": overruled(groups) & of_policies,
    }
    remark = np.select(list(remarks.values()), list(remarks), "")
    return found.assign(
        **{name: np.where(remark == "", found[name], np.nan) for name in _NUMBERS},
        remark=remark,
        fewer=groups.total(gaps < 0),
        same=groups.total(gaps == 0),
        more=groups.total(gaps > 0),
    )


def overruled(groups: Groups) -> np.ndarray:
    """Whether a group made experiments, of which its policy chose none."""
    others = groups.total(groups.runs.not_by_policy)
    return (others > 0) & (others >= groups.total(groups.runs.spent))


def unchosen(sweep: Sweep) -> str:
    others, spent = int(sweep.runs.not_by_policy.sum()), int(sweep.runs.spent.sum())
    return f" The policies did not choose {others:,} of the {spent:,} experiments." * (others > 0)


def interval(line: Any, digits: int = 2, scale: float = 1) -> str:
    if line.remark:
        return line.remark
    ends = f" [{fixed(scale * line.low, digits)}, {fixed(scale * line.high, digits)}]"
    return signed(scale * line.value, digits) + ends * bool(line.low <= line.high)
