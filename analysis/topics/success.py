"""How often a run ends on the true model, where that is in question."""

from collections.abc import Iterator

from analysis.axes import JACOBIAN
from analysis.estimates import Groups
from analysis.exhibits import Exhibit, Measure
from analysis.results import Sweep
from analysis.tables import Columns
from analysis.views import along, arrange

_OUTCOMES = {"Correct": "correct", "Unfinished": "unfinished", "Wrong": "wrong"}


def exhibits(sweep: Sweep) -> Iterator[Exhibit]:
    rows = sweep.rows
    at_stake = (
        "soft" in sweep.levels["intervention"]
        or JACOBIAN in sweep.levels["ica"]
        or "budget" in sweep.axes
        or (~rows.correct & ~rows.estimated).any()  # finite samples have a topic of their own
    )
    if not at_stake:
        return
    x = along(sweep, "strength", "budget", "samples", "nodes")
    view = arrange(sweep, x, series=None, pool=["nodes"])
    estimates = {
        Measure(label, "share"): view.groups.share(rows[column])
        for label, column in _OUTCOMES.items()
    }
    note = "Shares of all runs, with 95% Wilson intervals. Wrong: ended on a wrong model."
    yield from view.charts("success", f"Success {view.against}", note, estimates)

    keys = sweep.keys("arm")
    groups = Groups(rows, keys)
    columns = Columns(groups.counts, keys)
    columns.count("Undecided", "undecided", groups.total(rows.status == "undecided"))
    columns.count("Out of budget", "out_of_budget", groups.total(rows.status == "budget"))
    columns.share("Correct", "share_correct", groups.mean(rows.correct).value)
    caption = (
        "A run is correct if every row went to its own variable. Undecided runs and those out of "
        "budget are among the unfinished."
    )
    yield columns.table("success", "Success", caption + sweep.caveats(keys))
