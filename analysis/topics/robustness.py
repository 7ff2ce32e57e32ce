"""Each method's outcomes where sweeps depart from a baseline in one setting each."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.estimates import Groups
from cyclex.analysis.summaries.sweeps import Sweep, together
from cyclex.analysis.summaries.wording import percent
from cyclex.analysis.topics import right_graphs
from cyclex.analysis.topics.exhibits import Exhibit, Finding
from cyclex.analysis.topics.views import View

BASELINE = "baseline"


def exhibits(sweeps: list[Sweep]) -> Iterator[Exhibit]:
    sampled = [sweep.where(sweep.runs.estimated) for sweep in sweeps if sweep.runs.estimated.any()]
    if not sampled:
        return
    baseline = max(sampled, key=lambda sweep: _centrality(sweep, sampled))
    conditions = [(sweep, _condition(sweep, baseline)) for sweep in sampled]
    conditions.sort(key=lambda pair: pair[0] is not baseline)
    parts = [sweep.runs.assign(condition=names) for sweep, names in conditions if names is not None]
    runs = pd.concat(parts)
    runs["condition"] = pd.Categorical(runs.condition, runs.condition.unique(), ordered=True)
    if runs.condition.nunique() < 2:
        return
    whole = together(runs, baseline.words, baseline.policies)
    methods = whole.method_axes + ["arm"] * (len(whole.levels["arm"]) > 1)
    title = "Outcomes when one setting changes"
    note = f" Each bar changes one setting of the baseline, which is the sweep “{baseline.name}”."
    yield _finding(whole, methods)
    yield from right_graphs.stacks(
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
            named = f"{sweep.words.noun(axis)} " + labels.astype(str)
            unchanged = ~labels.isin(sweep.values(axis)) | (labels == baseline.fixed[axis])
            return named.mask(unchanged, BASELINE)
    return None


def _finding(sweep: Sweep, methods: list[str]) -> Finding:
    runs = sweep.runs
    keys = methods or ["ica"]
    shares = Groups(runs, [*keys, "condition"]).mean(runs.wrong_without_warning)
    parts = []
    for labels, lines in shares.groupby(keys, observed=True):
        worst = lines.iloc[int(np.argmax(lines.value))]
        method = sweep.words.described(dict(zip(keys, labels, strict=True)))
        right = percent(lines.right_graphs.sum() / lines.runs.sum())
        where = f" ({worst.condition})" * bool(worst.value)
        silent = f"{'up to ' * bool(worst.value)}{percent(worst.value)} wrong with no warning"
        parts.append(f"\nWith {method}: {right} right in all; {silent}{where}.")
    return Finding(
        f"Graphs under {runs.condition.nunique()} conditions:{''.join(parts)}",
        sweep.caveats([*keys, "condition"]),
    )
