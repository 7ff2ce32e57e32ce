"""What more experiments buy, and what a choice of level or of rounds saves."""

from collections.abc import Iterator

import pandas as pd
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.summaries.wording import amount, listed, percent
from cyclex.analysis.topics.exhibits import Exhibit, Finding
from cyclex.analysis.topics.measures import notes, quantity
from cyclex.analysis.topics.rankings import how_much, of_methods
from cyclex.analysis.topics.views import View, arrange

_DIALS = {  # a setting, and the column of what it makes a run spend
    "verify": "spent",
    "budget": "spent",
    "cost_budget": "cost",
    "experiment_samples": "samples_spent",
}
_SAVERS = {"level": "samples_spent", "batch": "rounds"}  # a setting, and what it is meant to save
_UNITS = {"spent": "experiments", "cost": "units of cost", "samples_spent": "samples"}
_MOSTLY = 0.8  # the share of right graphs whose price a finding gives


def exhibits(sweep: Sweep) -> Iterator[Exhibit]:
    runs = sweep.runs
    for axis, column in _SAVERS.items():
        if axis in sweep.axes and runs[column].notna().all():
            ranking = of_methods(sweep, quantity(column, sweep), [axis])
            yield how_much(ranking, f"the number of {sweep.words.noun(column)}")
    if not (dial := _dial(sweep)):
        return
    view = arrange(sweep, dial, series=None, pool=["nodes"] * (len(sweep.levels["nodes"]) > 4))
    x = f"mean_{_DIALS[dial]}".replace("mean_spent", "mean_experiments")
    spent = view.groups.mean(runs[_DIALS[dial]]).value.round(3)
    quantities = [quantity("right_graph", sweep)]
    if not view.facets and len(sweep.levels[dial]) > 2:
        yield from _price(view, quantities[0].estimate(view.groups).assign(spent=spent))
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


def shows_experiments(sweep: Sweep) -> bool:
    """Whether this topic's chart has the experiments of every setting along its axis."""
    return _DIALS.get(_dial(sweep)) == "spent" and "nodes" not in sweep.axes


def _dial(sweep: Sweep) -> str:
    return next((x for x in _DIALS if x in sweep.axes and sweep.runs[_DIALS[x]].notna().any()), "")


def _price(view: View, points: pd.DataFrame) -> Iterator[Finding]:
    """The least that each series spent where it was mostly right."""
    least = points[points.value >= _MOSTLY].groupby(view.series, observed=True).spent.min()
    if not len(least):
        return

    def name(label: object) -> str:
        return view.sweep.words.among(view.series, [str(label)])

    prices = listed(f"{amount(spent)} with {name(x)}" for x, spent in least.sort_values().items())
    text = f"The fewest {_UNITS[_DIALS[view.x]]} that gave at least {percent(_MOSTLY, 0)} right"
    text += f" graphs were, on average, {prices}."
    if others := [x for x in view.sweep.levels[view.series] if x not in least.index]:
        text += (
            f" No number that was tried did so with {view.sweep.words.among(view.series, others)}."
        )
    yield Finding(text)
