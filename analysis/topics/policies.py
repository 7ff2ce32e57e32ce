"""Policies compared on the same graphs, and how fast each shrinks the class."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.comparisons import holm
from cyclex.analysis.summaries.estimates import Groups, confident
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.summaries.wording import listed, p_value
from cyclex.analysis.topics import paired
from cyclex.analysis.topics.bound import add_ratio
from cyclex.analysis.topics.columns import Columns
from cyclex.analysis.topics.exhibits import Chart, Exhibit, Finding, Measure, Table
from cyclex.analysis.topics.measures import FVS_NOTE, charge, quantity, spending
from cyclex.analysis.topics.views import View, arrange

_PUBLISHED = {"adaptive", "max-degree", "random"}
_MOST_STEPS = 60
_MOST_PANELS = 4


def exhibits(sweep: Sweep) -> Iterator[Exhibit]:
    if len(sweep.levels["arm"]) > 1:
        reference = sweep.levels["arm"][0]
        yield from _findings(*sweep.at_full_budget, reference)
        if _deserves_chart(view := arrange(sweep, "arm", pool=["nodes"])):
            yield _chart(view, reference)
        yield _table(sweep, reference)
    if sweep.runs.class_left.notna().any():
        yield from _class_left(sweep)


def _compared(sweep: Sweep, keys: list[str], reference: str) -> pd.DataFrame:
    return paired.compared(sweep, keys, spending(sweep), {"arm": reference})


def _findings(sweep: Sweep, budget: str, reference: str) -> Iterator[Finding]:
    lines = _compared(sweep, [*sweep.method_axes, "arm"], reference)
    clear = holm(lines.p) < paired.LEVEL
    verdicts = {
        "chose no experiment": lines.remark != "",
        "spent clearly less": clear & (lines.value < 0),
        "spent clearly more": clear,
    }
    lines["verdict"] = np.select([*verdicts.values()], [*verdicts], "showed no clear difference")
    lines = lines[~lines.remark.isin(["reference", "no pairs"])]
    alike: dict[str, list[str]] = {}
    for arm, own in lines.groupby("arm", observed=True):
        alike.setdefault(_verdict(sweep, own), []).append(sweep.words.named("arm", arm))
    if alike and sweep.runs.has_graph.any():
        clauses = "; ".join(f"{listed(arms)} {verdict}" for verdict, arms in alike.items())
        named = sweep.words.among("arm", [reference])
        text = f"Compared with {named} on the same graphs{budget}, {clauses}."
        remark = " The table gives each one's right graphs."
        yield Finding(text, paired.unchosen(sweep) + remark * (not sweep.runs.right_graph.all()))


def _verdict(sweep: Sweep, lines: pd.DataFrame) -> str:
    """On one policy, from its line for each method."""
    if lines.verdict.nunique() == 1:
        return lines.verdict.iloc[0]

    def under(own: pd.DataFrame) -> str:
        first = sweep.words.described(own.iloc[0][sweep.method_axes].to_dict())
        return f"with {first}" if len(own) == 1 else f"in {len(own)} of {len(lines)} settings"

    return listed(f"{x} {under(own)}" for x, own in lines.groupby("verdict", sort=False))


def _deserves_chart(view: View) -> bool:
    """The paper's three lie far apart in any plot. One difference, or scores, need the table."""
    arms = set(view.sweep.levels["arm"])
    panels = len(view.groups.counts) / len(arms)
    return bool(arms - _PUBLISHED) and panels * (len(arms) - 1) > 1 and panels <= _MOST_PANELS


def _chart(view: View, reference: str) -> Chart:
    sweep = view.sweep
    gaps = _compared(sweep, view.keys, reference)
    gaps.loc[gaps.remark == "reference", "value"] = 0
    label = (
        f"{spending(sweep).measure.label}: difference from {sweep.words.named('arm', reference)}"
    )
    estimates = {Measure(label, can_flatter=True): gaps}
    note = "Means over the same graphs, with 95% confidence intervals." + charge(sweep)
    ratio = quantity("ratio_to_fvs", sweep)
    if (
        sweep.runs.single_target.all()
        and not sweep.is_priced
        and sweep.runs.fvs_lower_bound.sum() > 0
    ):
        estimates[ratio.measure] = confident(ratio.estimate(view.groups))
        note += FVS_NOTE
    note += paired.unchosen(sweep)
    return view.chart("paired", "Policies on the same graphs", note, estimates)


def _table(sweep: Sweep, reference: str) -> Table:
    keys = sweep.keys("arm")
    gaps = _compared(sweep, keys, reference)
    columns = Columns(sweep.words, gaps, keys)
    columns.add(
        paired.HEADING,
        map(paired.interval, gaps.itertuples()),
        pairs=gaps.pairs,
        difference=gaps.value,
        difference_low=gaps.low,
        difference_high=gaps.high,
    )
    columns.add("p (Holm)", holm(gaps.p).map(p_value), p=gaps.p, p_holm=holm(gaps.p))
    for column in ("fewer", "same", "more"):
        columns.count(column.capitalize(), column, gaps[column])
    add_ratio(columns, Groups(sweep.runs, keys), sweep)
    caption = (
        f"{spending(sweep).measure.label} of each policy minus {reference}'s on the same graph, "
        "with the paired t-test, and the trials in which the policy needs fewer, the same or more. "
        "The ratio is of sums, ± 1 standard error."
    )
    caption += charge(sweep) + paired.unchosen(sweep) + sweep.caveats(keys)
    return columns.table("paired", "Paired differences", caption)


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
    note = (
        "Means ± 1 standard error over graphs with a cycle; a run that has ended keeps its share."
    )
    if uncounted.any():
        note += f" Left out: {uncounted.sum():,} runs of trials that failed or had no exact count."
    yield view.chart("class-left", "The class left against the budget", note, estimates)
