"""How often a run ends on the true graph, and whether it warns when it does not."""

from collections.abc import Iterator

import pandas as pd
from cyclex.analysis.summaries.estimates import Groups
from cyclex.analysis.summaries.runs import EDGE_ERRORS
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.summaries.wording import percent
from cyclex.analysis.topics.columns import Columns
from cyclex.analysis.topics.exhibits import RIGHT, Chart, Exhibit, Finding, Measure, Role, Table
from cyclex.analysis.topics.views import View, along, arrange

OUTCOMES = {  # every run has one
    "right, with no warning": "right_without_warning",
    "right, with a warning": "right_with_warning",
    "wrong, with a warning": "wrong_with_warning",
    "wrong, with no warning": "wrong_without_warning",
    "unfinished, with no graph": "charged",
}
UNWARNED = Measure("Wrong, with no warning", "share")


def exhibits(sweep: Sweep) -> Iterator[Exhibit]:
    runs = sweep.runs
    if runs.right_graph.all() and not runs.estimated.any():
        return
    yield finding(sweep)
    x = along(sweep, "samples", "strength", "budget")
    if x in sweep.numeric_axes:
        view = arrange(sweep, x, series=None)
        estimates = {RIGHT: view.groups.share(runs.right_graph)}
        if runs.wrong_graph.any():
            estimates[UNWARNED] = view.groups.share(runs.wrong_without_warning)
        note = "Shares of all runs, the unfinished included, with 95% Wilson intervals."
        yield from view.charts("right-graphs", f"Right graphs {view.against}", note, estimates)
    else:
        view = arrange(sweep, x, series="outcome")
        yield from stacks(view, "right-graphs", f"Right and wrong graphs {view.against}")
    yield table(sweep, sweep.keys("arm"), "right-graphs", "Right and wrong graphs")


def finding(sweep: Sweep) -> Finding:
    parts = []
    for method, part in sweep.methods():
        runs = part.runs
        text = f"{method}{runs.right_graph.sum():,} of {len(runs):,} "
        text += f"({percent(runs.right_graph.mean())})"
        if warned := runs.right_with_warning.sum():
            text += f", {warned:,} of them with a warning"
        if wrong := runs.wrong_graph.sum():
            text += (
                f"; {wrong:,} wrong, {runs.wrong_without_warning.sum():,} of them with no warning"
            )
        parts.append(f"{text}.")
    return Finding(
        f"Runs that ended on the true graph:{''.join(parts)}",
        sweep.caveats(sweep.method_axes),
    )


def stacks(view: View, name: str, title: str, note: str = "") -> Iterator[Chart]:
    """A bar for each setting, divided among the outcomes."""
    runs = view.sweep.runs
    groups = Groups(runs, [key for key in view.keys if key != view.series])
    shares = pd.concat(
        groups.share(runs[column]).assign(outcome=outcome) for outcome, column in OUTCOMES.items()
    )
    roles = {outcome: Role("outcome", outcome, tuple(OUTCOMES)) for outcome in OUTCOMES}
    note = f"Percent of all runs; a right graph has exactly the true edges.{note}"
    yield from view.charts(
        name, title, note, {Measure("Runs", "share"): shares}, roles, kind="stack"
    )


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
