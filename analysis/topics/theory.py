"""The paper's theorems against measurement: the estimator's bounds, and adaptive submodularity.

The estimator is `L = 1 − Σ p²` from `M` draws. For independent uniform draws its bias is `−L/M`,
and its error reaches `1/M + sqrt(2/M · ln(2/ε))` with probability at most `ε`.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.estimates import Groups, confident
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.summaries.wording import listed, percent
from cyclex.analysis.topics.columns import Columns
from cyclex.analysis.topics.exhibits import (
    Chart,
    Exhibit,
    Finding,
    Measure,
    Role,
    Table,
)
from cyclex.analysis.topics.views import arrange

EPSILON = 0.05
_PREDICTED, _LIMIT, _BOUND = "predicted size, L/M", "its limit, 1/M", "bound at ε = 0.05"
_ROLES = {
    _PREDICTED: Role("reference", "prediction"),
    _LIMIT: Role("reference", "limit"),
    _BOUND: Role("reference", "bound"),
}
_ASSUMPTION = " The bounds assume M independent uniform draws."


def exhibits(sweep: Sweep) -> Iterator[Exhibit]:
    repeats = sweep.runs.benefit_errors.map(len, na_action="ignore").astype(float)
    if (repeats > 0).any():
        audited = _scored(sweep.where(repeats > 0))
        scope = f" {len(audited.runs):,} of the sweep's {len(sweep.runs):,} runs have this audit."
        scope *= not (repeats > 0).all()
        yield _finding(audited)
        yield _chart(audited)
        yield _table(audited, scope)
    if sweep.runs.submodularity_checks.notna().any():
        yield from _submodularity(sweep)


def error_bound(draws: np.ndarray) -> np.ndarray:
    return 1 / draws + np.sqrt(2 / draws * np.log(2 / EPSILON))


def _scored(sweep: Sweep) -> Sweep:
    runs = sweep.runs
    draws = runs.draws.astype(str).astype(float)
    pairs = zip(runs.benefit_errors, error_bound(draws), strict=True)
    return sweep.with_columns(
        repeats=runs.benefit_errors.map(len),
        bias=runs.benefit_errors.map(np.mean),
        beyond=[np.sum(np.abs(errors) >= bound) for errors, bound in pairs],
        predicted=runs.benefit / draws,
        limit=1 / draws,
        bound=error_bound(draws),
    )


def _quantile(groups: Groups) -> pd.DataFrame:
    """The size that all but a share ε of each group's errors stay under."""
    sizes = [
        np.quantile(np.abs(np.concatenate(list(errors))), 1 - EPSILON)
        for errors in groups.split(groups.runs.benefit_errors)
    ]
    return groups.counts.assign(value=sizes, low=np.nan, high=np.nan)


def _finding(sweep: Sweep) -> Finding:
    runs = sweep.runs
    shares = Groups(runs, ["sampler"]).ratio(runs.beyond, runs.repeats)
    shares["sampler"] = [sweep.words.named("sampler", name) for name in shares.sampler]
    past = [
        f"{x.sampler} sampling ({percent(x.value)})"
        for x in shares.itertuples()
        if x.value > EPSILON
    ]
    within = list(shares.sampler[shares.value <= EPSILON])
    text = (
        f"The paper bounds the error in an experiment's estimated benefit, and lets {EPSILON:.0%}"
        " of estimates reach that bound."
    )
    if within:
        text += f" It held with {listed(within)} sampling."
    if past:
        text += f" It was reached more often with {listed(past)}."
    return Finding(text, _ASSUMPTION)


def _chart(sweep: Sweep) -> Chart:
    runs = sweep.runs
    view = arrange(sweep, "draws", series="sampler", pool=["nodes"])
    shared = Groups(runs, [*view.facets, "draws"])

    def reference(name: str, column: str) -> pd.DataFrame:
        return shared.counts.assign(sampler=name, value=shared.mean(runs[column]).value)

    bias = confident(view.groups.mean(runs.bias))
    size, half = bias.value.abs(), bias.high - bias.value
    bias = bias.assign(bias=bias.value, value=size, low=(size - half).clip(0), high=size + half)
    estimates = {
        Measure("Size of the bias", "log"): pd.concat(
            [bias, reference(_PREDICTED, "predicted"), reference(_LIMIT, "limit")]
        ),
        Measure("Error, 95th percentile", "log"): pd.concat(
            [_quantile(view.groups), reference(_BOUND, "bound")]
        ),
    }
    note = (
        f"The best variable's benefit L, estimated {runs.repeats.max():,} times per run. "
        f"Bars: 95% confidence intervals.{_ASSUMPTION}"
    )
    return view.chart("estimator", "The estimator against its bounds", note, estimates, _ROLES)


def _table(sweep: Sweep, scope: str) -> Table:
    runs = sweep.runs
    keys = sweep.keys("sampler", "draws")
    groups = Groups(runs, keys)
    columns = Columns(sweep.words, groups.counts, keys)
    columns.mean("Bias", "bias", groups.mean(runs.bias), 4)
    columns.number("−L/M", "predicted_bias", -groups.mean(runs.predicted).value, 4)
    columns.number("95th percentile", "error_95th_percentile", _quantile(groups).value, 3)
    columns.number("Bound", "bound", groups.mean(runs.bound).value, 3)
    columns.share("At or past it", "share_past", groups.ratio(runs.beyond, runs.repeats).value)
    caption = (
        "Errors in the benefit L of the best variable. Bias ± 1 standard error, beside the "
        "predicted one; the size of the errors, beside the bound 1/M + sqrt(2 ln(2/ε) / M) at "
        f"ε = {EPSILON}.{_ASSUMPTION}{scope}{sweep.caveats(keys)}"
    )
    return columns.table("estimator", "The estimator against its bounds", caption)


def _submodularity(sweep: Sweep) -> Iterator[Exhibit]:
    runs = sweep.runs
    keys = [axis for axis in ("graph", "density") if axis in sweep.axes] + ["nodes"]
    groups = Groups(runs, keys)
    # The check is of a graph's class, so the graph's other runs only repeat it.
    checked = runs.submodularity_checks > 0
    once = checked & ~runs.graph_id.where(checked).duplicated()
    checks = groups.total(runs.submodularity_checks.where(once))
    violations = groups.total(runs.submodularity_violations.where(once))
    yield Finding(
        f"Adaptive monotonicity and submodularity fail in {violations.sum():,} of "
        f"{checks.sum():,} exhaustive checks on {once.sum():,} classes.",
        alarming=bool(violations.any()),
    )
    columns = Columns(sweep.words, groups.counts, keys)
    columns.count("Classes checked", "classes", groups.total(once))
    columns.count("Checks", "checks", checks)
    columns.count("Violations", "violations", violations)
    caption = "Exhaustive checks on the classes that are small enough, each graph counted once."
    title = "Adaptive monotonicity and submodularity"
    yield columns.table("submodularity", title, caption + sweep.caveats(keys))
