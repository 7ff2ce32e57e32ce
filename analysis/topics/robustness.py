"""Each method's outcomes where sweeps depart from a baseline in one setting each."""

from collections.abc import Iterator

import pandas as pd
from cyclex.analysis.summaries.sweeps import Sweep, together
from cyclex.analysis.topics import right_graphs
from cyclex.analysis.topics.exhibits import Exhibit, Finding
from cyclex.analysis.topics.measures import quantity
from cyclex.analysis.topics.rankings import how_often, of_methods, strongest_setting
from cyclex.analysis.topics.views import View

BASELINE = "baseline"


def exhibits(sweeps: list[Sweep]) -> Iterator[Exhibit]:
    sampled = [sweep.where(sweep.runs.estimated) for sweep in sweeps if sweep.runs.estimated.any()]
    budget = max((sweep.at_full_budget[1] for sweep in sampled), default="")
    sampled = [sweep.at_full_budget[0] for sweep in sampled]
    if not sampled:
        return
    baseline = max(sampled, key=lambda sweep: _centrality(sweep, sampled))
    # A mean over conditions is fair only if every method met each of them.
    alike = [
        x
        for x in sampled
        if all(x.levels[y] == baseline.levels[y] for y in (*x.words.methods, "arm"))
    ]
    conditions = [(sweep, _condition(sweep, baseline)) for sweep in alike]
    conditions.sort(key=lambda pair: pair[0] is not baseline)
    parts = [sweep.runs.assign(condition=names) for sweep, names in conditions if names is not None]
    runs = pd.concat(parts)
    runs["condition"] = pd.Categorical(runs.condition, runs.condition.unique(), ordered=True)
    if runs.condition.nunique() < 2:
        return
    whole = together(runs, baseline.words, baseline.policies)
    methods = whole.rivals
    title = "Outcomes when one setting changes"
    note = f" Each bar changes one setting of the baseline, the sweep “{baseline.name}”{budget}."
    yield from _findings(whole, budget)
    yield right_graphs.stack(
        View(whole, "condition", "outcome", methods), "robustness", title, note
    )
    yield right_graphs.table(whole, ["condition", *methods], "robustness", title)


def _departures(sweep: Sweep, baseline: Sweep) -> list[str]:
    """The settings in which two sweeps differ, other than in the methods that they try."""
    return [
        name
        for name, axis in sweep.words.axes.items()
        if not axis.is_method
        and all(labels := (sweep.values(name), baseline.values(name)))
        and labels[0] != labels[1]
    ]


def _centrality(baseline: Sweep, sweeps: list[Sweep]) -> tuple[int, int]:
    """The settings that other sweeps change alone; and then, how many are at their defaults."""
    changed = [_departures(sweep, baseline) for sweep in sweeps]
    alone = {axes[0] for axes in changed if len(axes) == 1 and axes[0] in baseline.fixed}
    words = baseline.words
    return len(alone), sum(baseline.values(axis) == [words.default(axis)] for axis in words.axes)


def _condition(sweep: Sweep, baseline: Sweep) -> pd.Series | str | None:
    """What each run changes, or None if the sweep is more than one step from the baseline."""
    match _departures(sweep, baseline):
        case []:
            return BASELINE
        case [axis] if axis in baseline.fixed:
            labels = sweep.runs[axis]
            named = labels.astype(str).map(lambda label: sweep.words.phrase(axis, label))
            unchanged = ~labels.isin(sweep.values(axis)) | (labels == baseline.fixed[axis])
            return named.mask(unchanged, BASELINE)
    return None


def _findings(sweep: Sweep, budget: str) -> Iterator[Finding]:
    right, silent = (
        of_methods(sweep, quantity(name, sweep), sweep.rivals)
        for name in ("right_graph", "wrong_without_warning")
    )
    text = how_often(right, "found the true graph")
    text = f"Over {len(sweep.levels['condition'])} conditions{budget}, {text[0].lower()}{text[1:]}"
    yield Finding(text + strongest_setting(right, ["condition"]))
    if silent.highest.value:
        yield Finding(how_often(silent, "gave a wrong graph with no warning"))
