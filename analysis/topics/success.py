"""How often a run gives every row to its own variable, where that is in question."""

from collections.abc import Iterator

from cyclex.analysis.summaries.estimates import Groups
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.topics.columns import Columns
from cyclex.analysis.topics.exhibits import Exhibit, Finding
from cyclex.analysis.topics.measures import quantity
from cyclex.analysis.topics.rankings import how_often, of_methods
from cyclex.analysis.topics.views import along, arrange

_MEANING = " The right member of the class gives every row to its own variable."


def exhibits(sweep: Sweep) -> Iterator[Exhibit]:
    runs = sweep.runs
    at_stake = (
        "soft" in sweep.levels["intervention"]
        or runs.stand_in.any()
        or (~runs.correct & ~runs.estimated).any()  # finite samples have a topic of their own
    )
    if not at_stake:
        return
    shares = [quantity(name, sweep) for name in ("correct", "unfinished", "wrong_member")]
    if runs.correct.equals(runs.right_graph):  # the topic of right graphs has said it
        shares = shares[1:]
    else:
        event = "picked the right member of the class"
        yield Finding(how_often(of_methods(sweep, shares[0], sweep.rivals), event))
    x = along(sweep, "strength", "budget", "samples", "nodes")
    yield arrange(sweep, x, None, pool=["nodes"]).measured("success", *shares, remark=_MEANING)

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
