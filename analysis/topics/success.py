"""How often a run gives every row to its own variable, where that is in question."""

from collections.abc import Iterator

from cyclex.analysis.summaries.estimates import Groups
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.summaries.wording import percent
from cyclex.analysis.topics.columns import Columns
from cyclex.analysis.topics.exhibits import Exhibit, Finding, Measure
from cyclex.analysis.topics.views import along, arrange

_OUTCOMES = {"Correct": "correct", "Unfinished": "unfinished", "Wrong member": "wrong_member"}


def exhibits(sweep: Sweep) -> Iterator[Exhibit]:
    runs = sweep.runs
    at_stake = (
        "soft" in sweep.levels["intervention"]
        or runs.stand_in.any()
        or "budget" in sweep.axes
        or (~runs.correct & ~runs.estimated).any()  # finite samples have a topic of their own
    )
    if not at_stake:
        return
    yield _finding(sweep)
    x = along(sweep, "strength", "budget", "samples", "nodes")
    view = arrange(sweep, x, series=None, pool=["nodes"])
    estimates = {
        Measure(label, "share", can_flatter=column == "correct"): view.groups.share(runs[column])
        for label, column in _OUTCOMES.items()
    }
    note = (
        "Shares of all runs, with 95% Wilson intervals. Correct: each row went to its own variable."
    )
    yield from view.charts("success", f"Success {view.against}", note, estimates)

    keys = sweep.keys("arm")
    groups = Groups(runs, keys)
    columns = Columns(sweep.words, groups.counts, keys)
    columns.count("Undecided", "undecided", groups.total(runs.status == "undecided"))
    columns.count("Out of budget", "out_of_budget", groups.total(runs.status == "budget"))
    columns.share("Correct", "share_correct", groups.mean(runs.correct).value)
    caption = (
        "A run is correct if every row went to its own variable. Undecided runs and those out of "
        "budget are among the unfinished."
    )
    yield columns.table("success", "Success", caption + sweep.caveats(keys))


def _finding(sweep: Sweep) -> Finding:
    parts = (
        f"With {sweep.words.described({'ica': mode.ica})}, {percent(mode.value)} of {mode.runs:,} "
        f"runs are correct ({percent(mode.share_right_graphs)} right graphs); "
        f"{mode.unfinished:,} are unfinished, and {mode.wrong:,} end on a wrong member."
        for mode in Groups(sweep.runs, ["ica"]).mean(sweep.runs.correct).itertuples()
    )
    return Finding("\n".join(parts), sweep.caveats(["ica"]))
