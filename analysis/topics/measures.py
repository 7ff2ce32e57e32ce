"""What can be measured, and how it is counted: alike in the report, a figure and a table."""

from dataclasses import dataclass

import pandas as pd
from cyclex.analysis.summaries.comparisons import Statistic
from cyclex.analysis.summaries.estimates import Groups
from cyclex.analysis.summaries.runs import CLOSE, EDGE_ERRORS, as_floats
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.topics.exhibits import RIGHT, Measure

_SHARES = {
    "right_graph": RIGHT,
    "wrong_without_warning": Measure("Wrong graphs with no warning", "share"),
    "wrong_with_warning": Measure("Wrong graphs with a warning", "share"),
    "right_with_warning": Measure("Right graphs with a warning", "share"),
    "unfinished": Measure("Unfinished", "share"),
    "correct": Measure("Right member of the class", "share", can_flatter=True),
    "wrong_member": Measure("Wrong member of the class", "share"),
    "close": Measure(f"Relative error under {CLOSE}", "share"),
}
_AT_STEPS = ("right_graph", "correct", "unfinished", "close")
_METHODS = {
    "mean": " Means ± 1 standard error.",
    "ratio": " Ratios of sums ± 1 standard error.",
    "share": " Shares are of all runs, the unfinished included, with 95% Wilson intervals.",
    "median": " Medians are given with their quartiles.",
}
_CHARGED = ("experiments", "interventions")
_FLATTERED = ("seconds", "variables_set", "samples_spent", "rounds", "cost", *EDGE_ERRORS)
# The scores of the graph with no edges: a number, or the column that holds it.
_EMPTY_GRAPH: dict[str, str | int] = {"shd": "edges", "f1": 0, "auprc": 0}


@dataclass(frozen=True)
class Quantity:
    """A value for each run, and how a group of them is summarised."""

    measure: Measure
    values: pd.Series
    statistic: Statistic = "mean"
    remarks: tuple[str, ...] = ()
    below: pd.Series | float = 1.0  # a ratio's denominator

    def estimate(self, groups: Groups) -> pd.DataFrame:
        if self.statistic == "median":
            return groups.median(self.values)
        if self.statistic == "share":
            return groups.share(self.values)
        return groups.ratio(self.values, self.below)


def notes(*quantities: Quantity) -> str:
    """The sentences that say how they were counted, each once."""
    texts = [_METHODS[x.statistic] for x in quantities] + [t for x in quantities for t in x.remarks]
    return "".join(dict.fromkeys(texts)).strip()


def quantity(name: str, sweep: Sweep, stored: pd.DataFrame | None = None) -> Quantity:
    """A derived measure, or a numeric column: of the `stored` runs, or else of the prepared."""
    runs, title = sweep.runs, sweep.words.title(name)
    if name in _SHARES and (stored is None or name not in stored or name == "correct"):
        if "step" in runs and name not in _AT_STEPS:
            raise ValueError(f"{name} describes a whole run, and has no value at a step")
        return Quantity(_SHARES[name], runs[name], "share")
    if name == "relative_error":
        remarks = misses(sweep), _lacking(runs.relative_error, "a relative error")
        return Quantity(Measure("Median relative error", "log"), runs[name], "median", remarks)
    if name == "ratio_to_fvs":
        spent = runs.interventions.where(runs.single_target & runs.fvs.notna())
        label = "Ratio to the FVS's lower bound" if runs.fvs_open.any() else "Ratio to FVS"
        remarks = FVS_NOTE + charge(sweep), _lacking(spent, "an FVS that bounds their cost")
        measure = Measure(label, "ratio", can_flatter=True)
        return Quantity(measure, spent, "ratio", remarks, runs.fvs_lower_bound)
    if name in _CHARGED:
        return Quantity(Measure(title, can_flatter=True), runs[name], remarks=(charge(sweep),))

    values, remark = (
        pd.Series(as_floats((runs if stored is None else stored)[name]), runs.index),
        "",
    )
    if name in _EMPTY_GRAPH and values[runs.has_graph].notna().all():
        score = _EMPTY_GRAPH[name]
        scored = values.fillna(runs[score] if isinstance(score, str) else score)
        if count := scored.count() - values.count():
            remark = f" Runs with no estimate ({_share(count, sweep)}) score as an empty graph."
        values = scored
    if name == "fvs" and runs.fvs_open.any():
        remark = f" In {runs.fvs_open.sum():,} runs the FVS is only an upper bound."
    measure = Measure(title, can_flatter=name in _FLATTERED or bool(values.isna().any()))
    return Quantity(measure, values, remarks=(remark, _lacking(values, f"a value of {name}")))


FVS_NOTE = " The FVS is the minimum feedback vertex set, below which no policy can go."


def spending(sweep: Sweep) -> Quantity:
    """What the policies compete on. With single targets an experiment is one intervention."""
    if sweep.is_priced:
        return quantity("cost", sweep)
    label = "Interventions" if sweep.runs.single_target.all() else "Experiments"
    measure = Measure(label, can_flatter=True)
    return Quantity(measure, sweep.runs.experiments, remarks=(charge(sweep),))


def charge(sweep: Sweep) -> str:
    """The sentences that go with every mean cost, if they matter."""
    runs = sweep.runs
    if "step" in runs:
        return ""
    limit = ", or as their budget if that is less" * bool(sweep.budgets)
    kinds = {
        f"Unfinished runs ({{}}) count as one experiment per node{limit}.": runs.charged,
        "Runs that used up their budget ({}) count as what they spent.": runs.used_up,
        "Runs that settled only the graph ({}) count as what they spent.": (
            runs.unfinished & runs.has_graph
        ),
    }
    return "".join(
        " " + text.format(_share(x.sum(), sweep)) for text, x in kinds.items() if x.any()
    )


def misses(sweep: Sweep) -> str:
    count = (sweep.runs.relative_error == float("inf")).sum()
    return f" Runs with no estimate ({_share(count, sweep)}) have infinite error." if count else ""


def _share(count: int, sweep: Sweep) -> str:
    return f"{count:,} of {len(sweep.runs):,}" + " steps" * ("step" in sweep.runs)


def _lacking(values: pd.Series, what: str) -> str:
    known = values.count()
    return f" Only {known:,} of the {len(values):,} runs have {what}." * bool(known < len(values))
