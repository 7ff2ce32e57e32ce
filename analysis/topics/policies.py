"""Policies compared on the same graphs, and how fast each shrinks the class."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.estimates import Groups, confident
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.summaries.wording import fixed, listed, percent
from cyclex.analysis.topics.bound import add_ratio, ratio_measure
from cyclex.analysis.topics.columns import Columns
from cyclex.analysis.topics.cost import charge, unit
from cyclex.analysis.topics.exhibits import (
    Chart,
    Exhibit,
    Finding,
    Measure,
    Table,
)
from cyclex.analysis.topics.views import arrange

_PUBLISHED = {"adaptive", "max-degree", "random"}
_MOST_STEPS = 60


def exhibits(sweep: Sweep) -> Iterator[Exhibit]:
    if len(sweep.levels["arm"]) > 1:
        paired, reference = _paired(sweep)
        yield from _findings(paired, reference)
        if set(sweep.levels["arm"]) - _PUBLISHED:  # those three lie far apart in any plot
            yield from _charts(paired, reference)
        yield _table(paired, reference)
    if sweep.runs.class_left.notna().any():
        yield from _class_left(sweep)


def _paired(sweep: Sweep) -> tuple[Sweep, str]:
    """The sweep with each run's `difference` from the reference's run of the same trial."""
    runs, reference = sweep.runs, sweep.levels["arm"][0]
    trial, trials = pd.factorize(runs.trial_id)
    chosen = (runs.arm == reference).to_numpy()
    base = np.full(len(trials), np.nan)
    base[trial[chosen]] = runs.experiments[chosen]
    return sweep.with_columns(difference=runs.experiments - base[trial]), reference


def _findings(sweep: Sweep, reference: str) -> Iterator[Finding]:
    parts = [
        f"{method}{verdicts} ({_right_graphs(part.runs)})."
        for method, part in sweep.methods()
        if (verdicts := _verdicts(part.runs, reference))
    ]
    if parts and sweep.runs.has_graph.any():
        opening = f"{unit(sweep)} compared with {reference} on the same graphs [95% interval]:"
        yield Finding(
            opening + "".join(parts), charge(sweep) + sweep.caveats(["arm", *sweep.method_axes])
        )


def _right_graphs(runs: pd.DataFrame) -> str:
    arms = Groups(runs, ["arm"]).counts
    shares = dict(zip(arms.arm, map(percent, arms.share_right_graphs), strict=True))
    if len(alike := set(shares.values())) == 1:
        return f"{alike.pop()} right graphs for each"
    return "right graphs: " + ", ".join(f"{arm} {share}" for arm, share in shares.items())


def _verdicts(runs: pd.DataFrame, reference: str) -> str:
    arms = confident(Groups(runs, ["arm"]).mean(runs.difference))
    arms = arms[arms.arm != reference]
    verdicts = {
        "fewer": arms.high < 0,
        "no clear difference": (arms.low <= 0) & (arms.high >= 0),
        "more": arms.low > 0,
    }
    return "; ".join(
        f"{verdict} for {listed(f'{x.arm} {_interval(x)}' for x in arms[met].itertuples())}"
        for verdict, met in verdicts.items()
        if met.any()
    )


def _charts(sweep: Sweep, reference: str) -> Iterator[Chart]:
    runs = sweep.runs
    view = arrange(sweep, "arm", pool=["nodes"])
    difference = Measure(f"{unit(sweep)} minus {reference}", can_flatter=True)
    estimates = {difference: confident(view.groups.mean(runs.difference))}
    ratio = view.groups.ratio(runs.interventions, runs.fvs_lower_bound)
    if runs.single_target.all() and ratio.value.notna().any():
        estimates[ratio_measure(runs)] = confident(ratio)
    note = "Means over the same graphs, with 95% confidence intervals." + charge(sweep)
    yield from view.charts("paired", "Policies on the same graphs", note, estimates)


def _table(sweep: Sweep, reference: str) -> Table:
    runs = sweep.runs
    keys = sweep.keys("arm")
    groups = Groups(runs, keys)
    difference = confident(groups.mean(runs.difference))
    columns = Columns(sweep.words, groups.counts, keys)
    columns.add(
        "Difference [95% interval]",
        ("reference" if x.arm == reference else _interval(x) for x in difference.itertuples()),
        pairs=groups.total(runs.difference.notna()),
        difference=difference.value,
        difference_low=difference.low,
        difference_high=difference.high,
    )
    columns.count("Fewer", "fewer", groups.total(runs.difference < 0))
    columns.count("Same", "same", groups.total(runs.difference == 0))
    columns.count("More", "more", groups.total(runs.difference > 0))
    add_ratio(columns, groups)
    caption = (
        f"{unit(sweep)} minus those of {reference} in the same trial, and the trials in which the "
        "policy needs fewer, the same or more. The ratio is of sums, ± 1 standard error."
    )
    caption += charge(sweep) + sweep.caveats(keys)
    return columns.table("paired", "Paired differences", caption)


def _interval(line: pd.Series) -> str:
    sign = "+" * bool(round(line.value, 2) > 0)
    interval = f" [{fixed(line.low)}, {fixed(line.high)}]" if line.se >= 0 else ""
    return sign + fixed(line.value) + interval


def _class_left(sweep: Sweep) -> Iterator[Chart]:
    runs = sweep.runs
    steps = runs.class_left.map(len, na_action="ignore").astype(float)
    # Whole trials go, so that every policy is judged on the same graphs.
    uncounted = (~(steps > 0)).groupby(runs.trial_id, observed=True).transform("any")
    kept = ~uncounted & ((steps > 1) | runs.unfinished)
    if not kept.any():
        return
    view = arrange(sweep.where(kept), "experiments", pool=["nodes"])
    groups = Groups(view.sweep.runs, [*view.facets, "arm"])
    lengths = steps[kept].to_numpy(int)
    shares, starts = np.concatenate(list(runs.class_left[kept])), lengths.cumsum() - lengths
    budgets = range(min(lengths.max(), _MOST_STEPS + 1))

    def curve(after: Callable[[int], np.ndarray]) -> pd.DataFrame:
        points = pd.concat(groups.mean(after(spent)).assign(experiments=spent) for spent in budgets)
        return points.assign(experiments=sweep.words.labelled("experiments", points.experiments))

    estimates = {
        Measure("Share of class left", "log", can_flatter=True): curve(
            lambda spent: shares[starts + np.minimum(spent, lengths - 1)]
        ),
        Measure("Runs still open", "share"): curve(
            lambda spent: view.sweep.runs.unfinished | (spent < lengths - 1)
        ),
    }
    note = "Mean ± 1 standard error over graphs with a cycle; a run that has ended keeps its share."
    if uncounted.any():
        note += f" Left out: {uncounted.sum():,} runs of trials that failed or had no exact count."
    yield from view.charts("class-left", "The class left against the budget", note, estimates)
