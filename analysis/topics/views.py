"""Which of a sweep's settings go along the axis, into the legend and into panels."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.estimates import Groups
from cyclex.analysis.summaries.labels import ABSENT
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.summaries.vocabulary import BUDGETS
from cyclex.analysis.summaries.wording import percent
from cyclex.analysis.topics.exhibits import RIGHT, Chart, Measure, Role
from cyclex.analysis.topics.measures import Quantity, notes
from cyclex.analysis.topics.pages import MOST_PANELS

MOST_SERIES = 7
_UNITS = {"points": "point", "histogram": "histogram", "heat map": "cell", "stack": "bar"}
_NEARLY_ALL = 0.95  # from this share of right graphs at every point, a sentence is enough
_STRIPS = " The shaded strips give the share of right graphs."


@dataclass(frozen=True)
class View:
    """A sweep laid out for a chart. Axes that it leaves out are pooled, and its charts say so."""

    sweep: Sweep
    x: str
    series: str
    facets: list[str]

    @property
    def keys(self) -> list[str]:
        return list(dict.fromkeys([*self.facets, self.series, self.x]))

    @property
    def pooled(self) -> list[str]:
        return [axis for axis in self.sweep.axes if axis not in self.keys]

    @cached_property
    def groups(self) -> Groups:
        return Groups(self.sweep.runs, self.keys)

    @property
    def against(self) -> str:
        word = "against" if self.sweep.is_numeric(self.x) else "by"
        return f"{word} {self.sweep.words.noun(self.x)}"

    def measured(self, name: str, *quantities: Quantity, remark: str = "") -> Chart:
        """The chart of some quantities, with the note that says how they were counted."""
        estimates = {x.measure: x.estimate(self.groups) for x in quantities}
        title = f"{quantities[0].measure.label} {self.against}"
        return self.chart(name, title, notes(*quantities) + remark, estimates)

    def chart(
        self,
        name: str,
        title: str,
        note: str,
        estimates: dict[Measure, pd.DataFrame],
        roles: dict[str, Role] | None = None,
        **options: Any,
    ) -> Chart:
        """`roles` are those of the series that are no runs' labels, such as a bound.

        A measure that can flatter gets the share of right graphs beside it, unless that is
        a measure of the chart.
        """
        sweep, roles = self.sweep, roles or {}
        data = pd.concat(
            [estimate.assign(measure=measure.label) for measure, estimate in estimates.items()],
            ignore_index=True,
        )
        if self.series == "ica":
            data = _in_every_panel(data, self.facets)
        references = [label for label, role in roles.items() if role.kind == "reference"]
        points = data[~data[self.series].isin(references)]
        unit = _UNITS[options.get("kind", "points")]
        cases = options.pop("unit", None)  # if a point is made of other things than runs
        counts = points.cases if cases else points.get("counted", points.runs)
        note += runs_per(unit, counts.dropna().astype(int), cases or "runs")
        if np.isposinf(points.value).any():
            note += " An arrowhead is an infinite median."
        if RIGHT not in estimates and any(measure.can_flatter for measure in estimates):
            shares = points.share_right_graphs
            options["strips"] = strips = bool(shares.min() < _NEARLY_ALL)
            note += _STRIPS if strips else right_graphs_per(unit, shares)
        if not {"arm", "policy"} & set(self.keys) and len(sweep.levels["policy"]) == 1:
            note += f" The policy is {sweep.words.named('policy', sweep.levels['policy'][0])}."
        return Chart(
            name,
            title,
            note + sweep.caveats(self.keys),
            data,
            series=self.series,
            facets=self.facets,
            measures=[*estimates],
            roles=self._roles() | roles,
            words=sweep.words,
            x=options.pop("x", self.x),
            sources=self._sources(),
            **options,
        )

    def _sources(self) -> frozenset[tuple[str, int, frozenset[str]]]:
        sweep = self.sweep
        keys = [x for x in self.keys if x in sweep.runs and x not in ("sweep", "condition")]
        told = frozenset(x.replace("policy", "arm") for x in keys if len(sweep.levels[x]) > 1)
        sizes = sweep.runs.sweep.value_counts()
        return frozenset((str(name), size, told) for name, size in sizes[sizes > 0].items())

    def _roles(self) -> dict[str, Role]:
        sweep, series = self.sweep, self.series
        if series not in sweep.runs:
            return {}
        labels = sweep.levels[series]
        if series == "policy":
            return {policy: Role("policy", policy, sweep.policies) for policy in labels}
        if series == "arm":
            arms = sweep.runs[["arm", "policy", "sampler"]].drop_duplicates().sort_values("arm")
            samplers = tuple(sweep.values("sampler"))
            return {
                arm: Role("policy", policy, sweep.policies, sampler * (arm != policy), samplers)
                for arm, policy, sampler in arms.itertuples(index=False)
            }
        if sweep.is_numeric(series) and len(amounts := tuple(sweep.values(series))) > 2:
            roles = {label: Role("amount", label, amounts) for label in amounts}
            return roles | {ABSENT: Role("setting", ABSENT, (ABSENT,))}
        # A mode looks the same in every figure, whichever others are there.
        known = [sweep.words.label(series, x) for x in sweep.words.axes["ica"].order]
        family = tuple(dict.fromkeys([*known * (series == "ica"), *labels]))
        return {label: Role("setting", label, family) for label in labels}


def _in_every_panel(data: pd.DataFrame, facets: list[str]) -> pd.DataFrame:
    """A mode that a facet does not apply to stands beside the others, not in a panel of its own."""
    for facet in facets:
        idle = data[facet] == ABSENT
        if idle.any() and not idle.all():
            panels = data.loc[~idle, [facet]].drop_duplicates()
            copies = data[idle].drop(columns=facet).merge(panels, how="cross")
            data = pd.concat([data[~idle], copies], ignore_index=True)
    return data


def runs_per(unit: str, runs: pd.Series, what: str = "runs") -> str:
    count = f"{runs.min():,}" + (f" to {runs.max():,}" if runs.max() > runs.min() else "")
    return f" {count} {'run' if runs.max() == 1 else what} per {unit}."


def right_graphs_per(unit: str, shares: pd.Series) -> str:
    least, most = shares.min(), shares.max()
    if least == 1:
        return " Every run has the right graph."
    span = percent(least) + f" to {percent(most)}" * bool(most > least)
    return f" Right graphs: {span} per {unit}."


def arrange(
    sweep: Sweep,
    x: str,
    series: str | None = "arm",
    pool: Sequence[str] = (),
    most: int = MOST_PANELS,
) -> View:
    """Give a panel to each combination of the other axes, as far as a page holds them.

    With `series=None` the legend goes to the ICA modes, the policies, or another axis that varies.
    """
    others = [axis for axis in sweep.axes if axis not in (x, series, *pool)]
    rivals = "policy" if series == "sampler" else "arm"
    if len(sweep.levels[rivals]) > 1 and rivals not in (x, series):
        others.append(rivals)
    if series is None:
        few = [axis for axis in others if len(sweep.levels[axis]) <= MOST_SERIES]
        series = next((axis for axis in ("ica", "arm", *few) if axis in others), "arm")
        others = [axis for axis in others if axis != series]
    return View(sweep, x, series, _fitting(sweep, others, most))


def along(sweep: Sweep, *preferred: str) -> str:
    """The axis to plot against: a preferred one, or the richest numeric one, or any, or none."""
    richest = sorted(sweep.axes, key=lambda axis: -len(sweep.levels[axis]))
    numeric = [axis for axis in (*preferred, *richest) if axis in sweep.numeric_axes]
    if numeric and len(sweep.levels[numeric[0]]) == 2 and len(sweep.levels[richest[0]]) > 4:
        return richest[0]  # two points make a poor curve, and there would be many of them
    return next(iter(numeric + richest), "arm")


def _fitting(sweep: Sweep, facets: list[str], most: int) -> list[str]:
    if not facets:
        return []
    combinations = sweep.runs[facets].drop_duplicates()

    def panels(without: str = "") -> int:
        kept = [axis for axis in facets if axis != without]
        return len(combinations[kept].drop_duplicates()) if kept else 1

    never_pooled = ("arm", "policy", *sweep.words.methods, *BUDGETS)
    while panels() > most and (spare := [a for a in facets if a not in never_pooled]):
        enough = [axis for axis in spare if panels(without=axis) <= most]
        least_loss = max(enough, key=panels) if enough else min(spare, key=panels)
        facets.remove("nodes" if "nodes" in spare else least_loss)
    return facets
