"""How the runs of the whole study ended, and why those that did not finish stopped."""

from collections.abc import Iterator

import pandas as pd

from analysis.axes import listed
from analysis.exhibits import Exhibit, Finding, Table
from analysis.results import Sweep
from analysis.tables import Columns, percent

_STOPS = ("budget", "undecided", "failed", "timeout", "error")
_MOST_REASONS = 5  # per sweep and status


def exhibits(sweeps: list[Sweep]) -> Iterator[Exhibit]:
    counts = pd.DataFrame(_counts(sweep) for sweep in sweeps)
    yield from _findings(sweeps, counts.sum(numeric_only=True))
    columns = Columns(counts[["sweep", "ica"]], ["sweep", "ica"])
    for name in counts.columns[2:]:
        columns.count(name.capitalize(), name, counts[name])
    caption = (
        "A run is one policy in one trial. It is correct or wrong if it identified a model; "
        "the other columns are the unfinished runs, by status."
    )
    yield columns.table("outcomes", "How the runs ended", caption)
    reasons = [reason for sweep in sweeps for reason in _reasons(sweep)]
    if reasons:
        yield _reasons_table(pd.DataFrame(reasons))


def _counts(sweep: Sweep) -> dict[str, object]:
    rows = sweep.rows
    return {
        "sweep": sweep.name,
        "ica": ", ".join(sweep.levels["ica"]),
        "trials": rows.trial_id.nunique(),
        "runs": len(rows),
        "correct": rows.correct.sum(),
        "wrong": rows.wrong.sum(),
        **{status: (rows.status == status).sum() for status in _STOPS},
    }


def _findings(sweeps: list[Sweep], total: pd.Series) -> Iterator[Finding]:
    text = (
        f"{total.correct:,} of {total.runs:,} runs ({percent(total.correct / total.runs)}) in "
        f"{total.trials:,} trials gave every row to its own variable."
    )
    if total.wrong:
        text += f" {total.wrong:,} ended on a wrong model."
    if stops := [f"{total[status]:,} {status}" for status in _STOPS if total[status]]:
        text += f" Unfinished, by status: {listed(stops)}."
    else:
        text += " None failed."
    yield Finding(text, alarming=bool(total.error or total.timeout))

    oracle = pd.concat(
        sweep.rows.loc[~sweep.estimated & ~sweep.rows.unfinished, ["wrong"]] for sweep in sweeps
    )
    if len(oracle):
        wrong = int(oracle.wrong.sum())
        text = f"With an oracle for ICA, {wrong:,} of {len(oracle):,} finished runs are wrong."
        yield Finding(text, alarming=wrong > 0)

    bounded = below = unproven = 0
    for sweep in sweeps:
        rows = sweep.rows
        subject = rows.correct & rows.single_target & ~sweep.estimated & rows.fvs.notna()
        bounded += subject.sum()
        below += (subject & (rows.interventions < rows.fvs_lower_bound)).sum()
        unproven += rows.trial_id[rows.fvs_open].nunique()
    if bounded:
        text = (
            f"{below:,} of {bounded:,} correct oracle runs with single targets used fewer "
            "interventions than the minimum feedback vertex set (FVS), which theory forbids."
        )
        yield Finding(text, alarming=bool(below))
    if unproven:
        yield Finding(
            f"In {unproven:,} trials the time limit left the FVS known only within bounds."
        )


def _reasons(sweep: Sweep) -> Iterator[dict[str, object]]:
    stopped = sweep.rows.loc[sweep.rows.unfinished, ["status", "message", "trial_id"]]
    for status, rows in stopped.groupby("status", observed=True):
        rows = rows.astype(object).fillna("").sort_values("trial_id")
        kinds = rows.message.str.replace(r"\d+", "", regex=True)  # alike but for their numbers
        common = kinds.value_counts().index[:_MOST_REASONS]
        parts = [(rows[kinds == kind], None) for kind in common]
        for part, message in [*parts, (rows[~kinds.isin(common)], "other reasons")]:
            if len(part):
                yield {
                    "sweep": sweep.name,
                    "status": status,
                    "example": part.trial_id.iloc[0],
                    "reason": message or part.message.iloc[0],
                    "runs": len(part),
                }


def _reasons_table(reasons: pd.DataFrame) -> Table:
    columns = Columns(reasons, ["sweep", "status", "example", "reason"])
    caption = "The commonest reasons, each with a trial that cyclex replay can run again."
    return columns.table("failures", "Why runs did not finish", caption)
