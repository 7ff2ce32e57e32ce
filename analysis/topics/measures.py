"""What a user may put on the y axis, each estimated as the report estimates it."""

import pandas as pd
from cyclex.analysis.summaries.estimates import Groups
from cyclex.analysis.summaries.runs import EDGE_ERRORS, as_floats
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.topics.accuracy import MEDIAN_ERROR, misses
from cyclex.analysis.topics.bound import ratio_measure
from cyclex.analysis.topics.cost import charge
from cyclex.analysis.topics.exhibits import RIGHT, Measure
from cyclex.analysis.topics.right_graphs import UNWARNED

SHARES = {
    "right_graph": RIGHT,
    "wrong_without_warning": UNWARNED,
    "wrong_with_warning": Measure("Wrong, with a warning", "share"),
    "right_with_warning": Measure("Right, with a warning", "share"),
    "unfinished": Measure("Unfinished", "share"),
    "correct": Measure("Correct runs", "share", can_flatter=True),
}
_MEAN = " Mean ± 1 standard error."


def estimate(
    name: str, groups: Groups, sweep: Sweep, stored: pd.DataFrame
) -> tuple[Measure, pd.DataFrame, list[str]]:
    """The measure, its value in each group, and the sentences that say how it was counted."""
    runs = sweep.runs
    if name in SHARES:
        note = " Shares of all runs, the unfinished included, with 95% Wilson intervals."
        return SHARES[name], groups.share(runs[name]), [note]
    if name == "relative_error":
        notes = [" Errors: median and quartiles.", misses(sweep)]
        notes.append(_lacking(runs.relative_error, "a relative error"))
        return MEDIAN_ERROR, groups.median(runs.relative_error), notes
    if name == "ratio_to_fvs":
        spent = runs.interventions.where(runs.single_target & runs.fvs.notna())
        ratio = groups.ratio(spent, runs.fvs_lower_bound)
        notes = [" Ratio of sums ± 1 standard error.", charge(sweep)]
        notes.append(_lacking(spent, "an FVS that bounds their cost"))
        if acyclic := ((ratio.graphs > 0) & ratio.value.isna()).sum():
            notes.append(f" No ratio where every FVS is 0: {acyclic:,} of {len(ratio):,} points.")
        return ratio_measure(runs), ratio, notes
    title = sweep.words.title(name)
    if name in ("experiments", "interventions"):
        return Measure(title, can_flatter=True), groups.mean(runs[name]), [_MEAN, charge(sweep)]

    values = pd.Series(as_floats(stored[name]))
    notes = [_MEAN, _lacking(values, f"a value of {name}")]
    if name == "fvs" and runs.fvs_open.any():
        notes.append(f" In {runs.fvs_open.sum():,} runs the FVS is only an upper bound.")
    measure = Measure(title, can_flatter=name in ("seconds", "shd", *EDGE_ERRORS))
    return measure, groups.mean(values), notes


def _lacking(values: pd.Series, what: str) -> str:
    known = values.notna().sum()
    if not known:
        raise ValueError(f"y: none of these runs has {what}")
    return f" Only {known:,} of the {len(values):,} runs have {what}." * bool(known < len(values))
