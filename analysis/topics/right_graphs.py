"""How often a run ends on the true graph, and whether it warns when it does not."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from cyclex.analysis.summaries.estimates import Groups
from cyclex.analysis.summaries.runs import EDGE_ERRORS
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.summaries.wording import sentence, some_of
from cyclex.analysis.topics.columns import Columns
from cyclex.analysis.topics.exhibits import Chart, Exhibit, Finding, Measure, Role, Table
from cyclex.analysis.topics.measures import quantity
from cyclex.analysis.topics.rankings import how_often, of_methods, strongest_setting
from cyclex.analysis.topics.views import View, along, arrange

OUTCOMES = {  # every run has one
    "right, with no warning": "right_without_warning",
    "right, with a warning": "right_with_warning",
    "wrong, with a warning": "wrong_with_warning",
    "wrong, with no warning": "wrong_without_warning",
    "unfinished, with no graph": "no_graph",
}


def exhibits(sweep: Sweep) -> Iterator[Exhibit]:
    runs = sweep.runs
    if runs.right_graph.all() and not runs.estimated.any():
        return
    yield from _findings(sweep.where(runs.estimated) if runs.estimated.any() else sweep)
    x = along(sweep, "samples", "strength", "budget")
    if x in sweep.numeric_axes:
        shares = (quantity(name, sweep) for name in ("right_graph", "wrong_without_warning"))
        yield partial(arrange(sweep, x, series=None).measured, "right-graphs", *shares)
    else:
        view = arrange(sweep, x, series="outcome")
        yield partial(stack, view, "right-graphs", f"Right and wrong graphs {view.against}")
    yield table(sweep, sweep.keys("arm"), "right-graphs", "Right and wrong graphs")


def _findings(sweep: Sweep) -> Iterator[Finding]:
    ranking = of_methods(sweep, quantity("right_graph", sweep), sweep.rivals)
    text = how_often(ranking, "found the true graph") + strongest_setting(ranking)
    yield Finding(text, minor=bool(ranking.lowest.value == 1))
    sweep, budget = sweep.at_full_budget
    if wrong := sweep.runs.wrong_graph.sum():
        silent = sweep.runs.wrong_without_warning.sum()
        text = f"{some_of(silent, wrong, 'wrong graph')} came without a warning{budget}"
        yield Finding(sentence(text))


def stack(view: View, name: str, title: str, note: str = "") -> Chart:
    """A bar for each setting, divided among the outcomes."""
    runs = view.sweep.runs
    groups = Groups(runs, [key for key in view.keys if key != view.series])
    shares = pd.concat(
        groups.share(runs[column]).assign(outcome=outcome) for outcome, column in OUTCOMES.items()
    )
    roles = {outcome: Role("outcome", outcome, tuple(OUTCOMES)) for outcome in OUTCOMES}
    note = (
        f"The numbers are percentages of all runs. A right graph has exactly the true edges.{note}"
    )
    return view.chart(name, title, note, {Measure("Runs", "share"): shares}, roles, kind="stack")


def table(sweep: Sweep, keys: list[str], name: str, title: str) -> Table:
    runs = sweep.runs
    groups = Groups(runs, keys)
    columns = Columns(sweep.words, groups.counts, keys)
    for outcome, column in list(OUTCOMES.items())[1:-1]:
        columns.count(outcome.capitalize(), column, groups.total(runs[column]))
    for column in EDGE_ERRORS:
        errors = groups.mean(runs[column].where(runs.has_graph))
        columns.mean(sweep.words.title(column), column, errors)
    caption = (
        "A right graph has exactly the true edges, and its share is of all runs. "
        "Edges: mean ± 1 standard error over the runs that ended on a graph."
    )
    if unknown := (runs.has_graph & runs.false_edges.isna()).sum():
        caption += f" They are unknown for {unknown:,} runs, whose version did not store them."
    return columns.table(name, title, caption + sweep.caveats(keys))
