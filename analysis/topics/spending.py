"""What more experiments buy: right graphs and error against what was spent."""

from collections.abc import Iterator

from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.topics.exhibits import Exhibit
from cyclex.analysis.topics.measures import notes, quantity
from cyclex.analysis.topics.views import arrange

_DIALS = {  # a setting, and the column of what it makes a run spend
    "verify": "spent",
    "budget": "spent",
    "cost_budget": "cost",
    "experiment_samples": "samples_spent",
}


def exhibits(sweep: Sweep) -> Iterator[Exhibit]:
    runs = sweep.runs
    dial = next((x for x in _DIALS if x in sweep.axes and runs[_DIALS[x]].notna().any()), None)
    if not dial:
        return
    view = arrange(sweep, dial, series=None, pool=["nodes"] * (len(sweep.levels["nodes"]) > 4))
    x = f"mean_{_DIALS[dial]}".replace("mean_spent", "mean_experiments")
    spent = view.groups.mean(runs[_DIALS[dial]]).value.round(3)
    quantities = [quantity("right_graph", sweep)]
    if (weighed := runs.estimated & runs.has_weights).any():
        quantities.append(quantity("relative_error", sweep.where(weighed)))
    places = {x: sweep.words.labelled(x, spent)}
    yield view.chart(
        "against-experiments",
        f"Right graphs against {sweep.words.noun(x)}",
        f"A line runs through {sweep.extent(dial)}. {notes(*quantities)}",
        {each.measure: each.estimate(view.groups).assign(**places) for each in quantities},
        x=x,
        together=True,
    )
