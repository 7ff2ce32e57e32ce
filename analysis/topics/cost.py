"""How many experiments each policy needs, beside the minimum feedback vertex set (FVS)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd
from cyclex.analysis.summaries.estimates import Groups
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.summaries.vocabulary import GRAPH_AXES
from cyclex.analysis.summaries.wording import fixed
from cyclex.analysis.topics.bound import FVS_ROLES, add_ratio, bounded, exact_or_range, fvs_series
from cyclex.analysis.topics.columns import Columns
from cyclex.analysis.topics.exhibits import Chart, Exhibit, Finding, Measure, Table
from cyclex.analysis.topics.heat_maps import heat_maps, plane
from cyclex.analysis.topics.measures import FVS_NOTE, Quantity, charge, notes, quantity, spending
from cyclex.analysis.topics.paired import overruled
from cyclex.analysis.topics.rankings import how_much, of_methods
from cyclex.analysis.topics.spending import shows_experiments
from cyclex.analysis.topics.views import MOST_SERIES, View, along, arrange

_VARIABLES = Measure("Variables intervened on", can_flatter=True)
_MOST_SIZES = 6  # with lines of their own in the table


def exhibits(sweep: Sweep) -> Iterator[Exhibit]:
    yield _finding(sweep)
    spent = spending(sweep)
    views = [_arranged(sweep, along(sweep, *preferred)) for preferred in (["nodes"], [])]
    main = min(views, key=lambda view: len(view.pooled))
    if sweep.is_priced or not shows_experiments(sweep):
        yield partial(_chart, main, spent.measure.label.lower())
    for axis in ("targets", "graph", "batch"):
        if axis in sweep.axes and axis != main.x:
            yield _chart(_arranged(sweep, axis, pool=["nodes"]), axis)
    if not set(plane(sweep)) & set(main.pooled) and not sweep.is_priced:
        spent = quantity("ratio_to_fvs", sweep)  # the lines already show what was spent
    right = [quantity("right_graph", sweep)] * (not sweep.runs.right_graph.all())
    if spent.values.count():
        yield from heat_maps(sweep, "heat-map", spent, *right)
    yield _table(sweep)


def _arranged(sweep: Sweep, x: str, pool: Sequence[str] = ()) -> View:
    """With one policy, the legend is free for an axis whose values share their graphs and FVS."""
    rivals = [
        axis
        for axis in (*sweep.method_axes, *sweep.axes)
        if axis not in (x, *GRAPH_AXES) and len(sweep.levels[axis]) <= MOST_SERIES
    ]
    alone = len(sweep.levels["arm"]) == 1
    return arrange(sweep, x, rivals[0] if rivals and alone else "arm", pool)


def _chart(view: View, name: str) -> Chart:
    sweep = view.sweep
    quantities = [spending(sweep)]
    if view.x == "targets":
        quantities.append(Quantity(_VARIABLES, sweep.runs.interventions))
    bound = [found] if len(found := fvs_series(view)) else []
    estimates = {x.measure: pd.concat([x.estimate(view.groups), *bound]) for x in quantities}
    if view.x == "batch":
        rounds = quantity("rounds", sweep)
        estimates[rounds.measure] = rounds.estimate(view.groups)
    title = f"{quantities[0].measure.label} {view.against}"
    note = notes(*quantities) + _of_bound(sweep) * len(bound)
    return view.chart(name, title, note, estimates, FVS_ROLES)


def _of_bound(sweep: Sweep) -> str:
    text = FVS_NOTE.replace("minimum", "cheapest") if sweep.is_priced else FVS_NOTE
    return text + " It bounds only single targets." * (not sweep.runs.single_target.all())


def _table(sweep: Sweep) -> Table:
    runs = sweep.runs
    sizes = runs.groupby("graph", observed=True).nodes.nunique().max()
    by_size = len(sweep.levels["nodes"]) > 1 and sizes <= _MOST_SIZES
    keys = sweep.keys("nodes", "arm") if by_size else sweep.keys("arm")
    groups = Groups(runs, keys)
    columns = Columns(sweep.words, groups.counts, keys)
    unit = "Interventions" if runs.single_target.all() else "Experiments"
    columns.mean(unit, unit.lower(), groups.mean(runs.experiments))
    if runs.unfinished.any():
        columns.mean(
            "Finished runs only", "finished_only", groups.mean(runs.spent.mask(runs.unfinished))
        )
    if not runs.single_target.all():
        columns.mean("Variables", "interventions", groups.mean(runs.interventions))
    for column, matters in {
        "samples_spent": {"experiment_samples", "level"} & set(sweep.axes),
        "rounds": "batch" in sweep.axes,
        "cost": sweep.is_priced,
    }.items():
        if matters:
            columns.mean(sweep.words.title(column), column, groups.mean(runs[column]))
    lower, upper = map(groups.mean, bounded(sweep)[1:])
    proven = groups.total(runs.fvs_open) == 0
    columns.add(
        "FVS",
        exact_or_range(lower, upper, proven),
        fvs=upper.value.where(proven),
        fvs_at_least=lower.value,
        fvs_at_most=upper.value,
    )
    add_ratio(columns, groups, sweep)
    caption = "Means ± 1 standard error." + charge(sweep) + _of_bound(sweep)
    if not proven.all():
        caption += " A range stands where the time limit left some FVS known only within bounds."
    return columns.table("summary", f"{unit} beside the lower bound", caption + sweep.caveats(keys))


def _finding(sweep: Sweep) -> Finding:
    if not sweep.runs.has_graph.any():
        return Finding("No run finished, so nothing is known of the cost.", alarming=True)
    spent = spending(sweep)
    rivals = sorted(
        sweep.rivals, key=lambda column: (column != "arm", column == "verify", column == "ica")
    )
    ranking = of_methods(sweep, spent, rivals)
    if ranking.key == "arm" and overruled(Groups(ranking.sweep.runs, ["arm"])).any():
        ranking = of_methods(sweep, spent, [*rivals[1:], "ica"][:1])
    best = ranking.sweep if ranking.is_tie else ranking.part(ranking.lowest)
    above, below, _ = bounded(best)
    ratio = Groups(best.runs, []).ratio(above, below).value[0]
    times = f", {'at most ' * bool(best.runs.fvs_open.any())}{fixed(ratio)} times the lower bound"
    noun = "the cost" if sweep.is_priced else f"the number of {spent.measure.label.lower()}"
    finding = how_much(ranking, noun, times * bool(ratio >= 0), charge(ranking.sweep))
    # It holds the prior at one value, where the paired finding tells of each.
    return replace(finding, minor=ranking.key == "arm" and "prior" in sweep.axes)
