"""How many experiments each policy needs, beside the minimum feedback vertex set (FVS)."""

from collections.abc import Iterator, Sequence

import pandas as pd
from cyclex.analysis.summaries.estimates import Groups
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.summaries.vocabulary import GRAPH_AXES
from cyclex.analysis.summaries.wording import fixed, percent, plus_minus
from cyclex.analysis.topics.bound import FVS_ROLES, add_ratio, exact_or_range, fvs_series
from cyclex.analysis.topics.columns import Columns
from cyclex.analysis.topics.exhibits import (
    RIGHT,
    Chart,
    Exhibit,
    Finding,
    Measure,
    Table,
)
from cyclex.analysis.topics.heat_maps import heat_maps
from cyclex.analysis.topics.views import MOST_SERIES, View, along, arrange

_VARIABLES = Measure("Variables intervened on", can_flatter=True)
_MOST_SIZES = 6  # with lines of their own in the table


def exhibits(sweep: Sweep) -> Iterator[Exhibit]:
    yield _finding(sweep)
    views = [_arranged(sweep, along(sweep, *preferred)) for preferred in (["nodes"], [])]
    main = min(views, key=lambda view: len(view.pooled))
    yield from _charts(main, unit(sweep).lower())
    for axis in ("targets", "graph"):
        if axis in sweep.axes and axis != main.x:
            yield from _charts(_arranged(sweep, axis, pool=["nodes"]), axis)
    if len(sweep.numeric_axes) > 1:
        columns = {_cost(sweep): "experiments"}
        if not sweep.runs.right_graph.all():
            columns[RIGHT] = "right_graph"
        yield from heat_maps(sweep, "heat-map", columns, charge(sweep))
    yield _table(sweep)


def unit(sweep: Sweep) -> str:
    """With single targets an experiment is one intervention, which is the paper's word."""
    return "Interventions" if sweep.runs.single_target.all() else "Experiments"


def _cost(sweep: Sweep) -> Measure:
    label = unit(sweep) + " (unfinished: nodes)" * bool(sweep.runs.charged.any())
    return Measure(label, can_flatter=True)


def charge(sweep: Sweep) -> str:
    """The sentence that goes with every mean cost, if it matters."""
    charged = int(sweep.runs.charged.sum())
    settled = int(sweep.runs.unfinished.sum()) - charged
    total = f"of {len(sweep.runs):,}"
    text = f" Unfinished runs ({charged:,} {total}) count as one experiment per node." * (
        charged > 0
    )
    if settled:
        text += f" Runs that settled only the graph ({settled:,} {total}) count as what they spent."
    return text


def _arranged(sweep: Sweep, x: str, pool: Sequence[str] = ()) -> View:
    """With one policy, the legend is free for an axis whose values share their graphs and FVS."""
    rivals = [
        axis
        for axis in (*sweep.method_axes, *sweep.axes)
        if axis not in (x, *GRAPH_AXES) and len(sweep.levels[axis]) <= MOST_SERIES
    ]
    alone = len(sweep.levels["arm"]) == 1
    return arrange(sweep, x, rivals[0] if rivals and alone else "arm", pool)


def _charts(view: View, name: str) -> Iterator[Chart]:
    sweep = view.sweep
    bound = fvs_series(view)
    columns = {_cost(sweep): "experiments"}
    if view.x == "targets":
        columns[_VARIABLES] = "interventions"
    estimates = {
        measure: pd.concat([view.groups.mean(sweep.runs[column]), *[bound] * (len(bound) > 0)])
        for measure, column in columns.items()
    }
    note = "Mean ± 1 standard error." + charge(sweep)
    if len(bound) and not sweep.runs.single_target.all():
        note += " The FVS is a bound only for single targets."
    yield from view.charts(name, f"{unit(sweep)} {view.against}", note, estimates, FVS_ROLES)


def _table(sweep: Sweep) -> Table:
    runs = sweep.runs
    sizes = runs.groupby("graph", observed=True).nodes.nunique().max()
    by_size = len(sweep.levels["nodes"]) > 1 and sizes <= _MOST_SIZES
    keys = sweep.keys("nodes", "arm") if by_size else sweep.keys("arm")
    groups = Groups(runs, keys)
    columns = Columns(sweep.words, groups.counts, keys)
    columns.mean(unit(sweep), unit(sweep).lower(), groups.mean(runs.experiments))
    if runs.unfinished.any():
        columns.mean(
            "Finished runs only", "finished_only", groups.mean(runs.spent.mask(runs.unfinished))
        )
    if not runs.single_target.all():
        columns.mean("Variables", "interventions", groups.mean(runs.interventions))
    lower, upper = groups.mean(runs.fvs_lower_bound), groups.mean(runs.fvs)
    proven = groups.total(runs.fvs_open) == 0
    columns.add(
        "FVS",
        exact_or_range(lower, upper, proven),
        fvs=upper.value.where(proven),
        fvs_at_least=lower.value,
        fvs_at_most=upper.value,
    )
    add_ratio(columns, groups)
    caption = "Mean ± 1 standard error." + charge(sweep)
    if not proven.all():
        caption += " A range stands where the time limit left some FVS known only within bounds."
    if not runs.single_target.all():
        caption += " The FVS is a bound only for single targets."
    return columns.table("summary", f"{unit(sweep)} by policy", caption + sweep.caveats(keys))


def _finding(sweep: Sweep) -> Finding:
    if not sweep.runs.has_graph.any():
        return Finding("No run finished, so nothing is known of the cost.", alarming=True)
    costs = "".join(f"{method}{_costs(part.runs)}." for method, part in sweep.methods())
    text = f"Mean {unit(sweep).lower()} ± standard error:{costs}"
    runs = sweep.runs
    cheap = runs.wrong_graph & runs.single_target & (runs.interventions < runs.fvs_lower_bound)
    remark = f" {cheap.sum():,} runs spent less than the true FVS by ending on a wrong graph."
    return Finding(
        text,
        remark * bool(cheap.any()) + charge(sweep) + sweep.caveats(["arm", *sweep.method_axes]),
    )


def _costs(runs: pd.DataFrame) -> str:
    groups = Groups(runs, ["arm"])
    ratios = groups.ratio(runs.interventions.where(runs.single_target), runs.fvs_lower_bound)
    arms = groups.mean(runs.experiments).assign(
        ratio=ratios.value, open=groups.total(runs.fvs_open) > 0
    )
    return ", ".join(
        f"{arm.arm} {plus_minus(arm.value, arm.se)} ("
        + (f"{'at most ' * arm.open}{fixed(arm.ratio)} × FVS, " if arm.ratio >= 0 else "")
        + f"{percent(arm.share_right_graphs)} right graphs)"
        for arm in arms.sort_values("value", kind="stable").itertuples()
    )
