"""How the runs of the whole study ended, and why those that did not finish stopped."""

from collections.abc import Callable, Iterator

import pandas as pd
from cyclex.analysis.summaries.runs import EDGE_ERRORS
from cyclex.analysis.summaries.sweeps import Sweep
from cyclex.analysis.summaries.vocabulary import Vocabulary
from cyclex.analysis.summaries.wording import fixed, listed, percent, sentence, some_of
from cyclex.analysis.topics.columns import Columns
from cyclex.analysis.topics.exhibits import Exhibit, Finding, Table

_STOPS = {
    "budget": "out of budget",
    "undecided": "undecided",
    "failed": "failed",
    "timeout": "out of time",
    "error": "with an error",
}
_BROKEN = ("timeout", "error")
_HEADINGS = {"wrong": "Wrong member"}
_MOST_REASONS = 5  # per sweep and status


def exhibits(sweeps: list[Sweep]) -> Iterator[Exhibit]:
    counts = pd.DataFrame(_counts(sweep) for sweep in sweeps)
    full = [sweep.at_full_budget[0] for sweep in sweeps]
    budget = max(sweep.at_full_budget[1] for sweep in sweeps)
    total = pd.DataFrame(map(_counts, full)) if budget else counts
    yield from _findings(full, total.sum(numeric_only=True), budget)
    if broken := [f"{counts[x].sum():,} {_STOPS[x]}" for x in _BROKEN if counts[x].any()]:
        text = f"Some runs broke off: {listed(broken)}. They count as unfinished."
        yield Finding(text, alarming=True)
    yield from _versions(sweeps)
    words = sweeps[0].words
    columns = Columns(words, counts[["sweep", "ica"]], ["sweep", "ica"])
    for name in counts.columns[2:]:
        if name in _STOPS and not counts[name].any():
            columns.data[name] = counts[name]  # the CSV file always has the same columns
        else:
            columns.count(_HEADINGS.get(name, words.title(name)), name, counts[name])
    caption = (
        "A run is one policy in one trial. A right graph has exactly the true edges. A finished "
        "run is correct if it picked the right member of the class, even if its graph is wrong. "
        "Any further columns are the unfinished runs, by status."
    )
    yield columns.table("outcomes", "How the runs ended", caption)
    reasons = [reason for sweep in sweeps for reason in _reasons(sweep)]
    if reasons:
        yield _reasons_table(words, pd.DataFrame(reasons))


def _counts(sweep: Sweep) -> dict[str, object]:
    runs = sweep.runs
    return {
        "sweep": sweep.name,
        "ica": ", ".join(sweep.words.named("ica", mode) for mode in sweep.levels["ica"]),
        "trials": runs.trial_id.nunique(),
        "runs": len(runs),
        "right_graphs": runs.right_graph.sum(),
        "wrong_graphs": runs.wrong_graph.sum(),
        "correct": runs.correct.sum(),
        "wrong": runs.wrong_member.sum(),
        **{status: (runs.status == status).sum() for status in _STOPS},
    }


def _findings(sweeps: list[Sweep], total: pd.Series, budget: str) -> Iterator[Finding]:
    def count(chosen: Callable[[pd.DataFrame], pd.Series]) -> int:
        return sum(int(chosen(sweep.runs).sum()) for sweep in sweeps)

    right, wrong = total.right_graphs, total.wrong_graphs
    text = (
        f"{right:,} of {total.runs:,} runs ({percent(right / total.runs)}) in "
        f"{total.trials:,} trials ended on the true graph{budget}."
    )
    if wrong:
        text += f" {wrong:,} ended on a wrong one."
    if stops := [f"{total[status]:,} {words}" for status, words in _STOPS.items() if total[status]]:
        text += f" Not all finished: {listed(stops)}."
    else:
        text += " None failed."
    settled = count(lambda runs: runs.unfinished & runs.has_graph)
    remark = f" {settled:,} of the undecided settled the graph, and count by it." * (settled > 0)
    yield Finding(text, remark)

    warned = count(lambda runs: runs.right_with_warning)
    if wrong or warned:
        silent = count(lambda runs: runs.wrong_without_warning)
        texts = [f"{some_of(silent, wrong, 'wrong graph')} came without a warning"] * bool(wrong)
        texts += [f"{some_of(warned, right, 'right graph')} came with a warning"] * bool(right)
        yield Finding(" ".join(map(sentence, texts)))
    if wrong:
        yield _kinds_of_error(sweeps, count(lambda runs: runs.correct & runs.wrong_graph))
    if oracle := count(lambda runs: ~runs.estimated & ~runs.unfinished):
        wrong = count(lambda runs: ~runs.estimated & runs.wrong_member)
        picked = some_of(oracle - wrong, oracle, "finished run")
        text = f"With an oracle for ICA, {picked} picked the right member of the class."
        yield Finding(text, alarming=wrong > 0)
    if bounded := count(_bounded):
        below = count(lambda runs: _bounded(runs) & (runs.interventions < runs.fvs_lower_bound))
        text = (
            f"{f'{below:,}' if below else 'None'} of the {bounded:,} correct oracle runs with "
            "single targets beat the lower bound, the graph's minimum feedback vertex set (FVS)."
        )
        yield Finding(text, alarming=below > 0)
    if unproven := count(lambda runs: runs.fvs_open):
        yield Finding(f"Runs whose FVS the time limit left known only within bounds: {unproven:,}.")


def _kinds_of_error(sweeps: list[Sweep], correct: int) -> Finding:
    errors = pd.concat(
        sweep.runs.loc[sweep.runs.wrong_graph, list(EDGE_ERRORS)] for sweep in sweeps
    )
    text = some_of(correct, len(errors), "wrong graph")
    text = sentence(f"{text} came from the right member of the class")
    if len(known := errors.dropna()):
        means = (f"{fixed(known[kind].mean())} {kind.removesuffix('_edges')}" for kind in known)
        text += f" On average a wrong graph has {listed(means)} edges."
    unknown = len(errors) - len(known)
    remark = f" The kinds of error are unknown for {unknown:,}, whose version did not store them."
    return Finding(text, remark * (unknown > 0))


def _versions(sweeps: list[Sweep]) -> Iterator[Finding]:
    counts = pd.concat(sweep.runs.version for sweep in sweeps).value_counts(sort=False)
    if len(counts := counts[counts > 0]) > 1:
        parts = listed(f"{name} ({runs:,} run{'s' * (runs > 1)})" for name, runs in counts.items())
        yield Finding(
            f"This report pools runs of several versions of cyclex: {parts}. The modes that work "
            "from samples may differ between versions; a new folder gives runs of just one.",
            alarming=True,
        )


def _bounded(runs: pd.DataFrame) -> pd.Series:
    return runs.correct & runs.single_target & ~runs.estimated & runs.fvs.notna()


def _reasons(sweep: Sweep) -> Iterator[dict[str, object]]:
    noted = sweep.runs[sweep.runs.unfinished | sweep.runs.warned]
    for status, runs in noted[["message", "trial_id"]].groupby(noted.status, observed=True):
        runs = runs.astype("string").fillna("").sort_values("trial_id")
        # Messages are alike if their first clauses differ only in numbers and variables.
        kinds = runs.message.str.replace(r"(?s);.*|x?\d+(, )?", "", regex=True)
        common = kinds.value_counts().index[:_MOST_REASONS]
        parts = [(runs[kinds == kind], None) for kind in common]
        for part, message in [*parts, (runs[~kinds.isin(common)], "other messages")]:
            if len(part):
                yield {
                    "sweep": sweep.name,
                    "status": status,
                    "example": part.trial_id.iloc[0],
                    "message": message or part.message.iloc[0] or _STOPS.get(status, ""),
                    "runs": len(part),
                }


def _reasons_table(words: Vocabulary, reasons: pd.DataFrame) -> Table:
    columns = Columns(words, reasons, ["sweep", "status", "example", "message"])
    caption = "The commonest kinds of message, each with a trial that cyclex replay can run again."
    return columns.table("failures", "Failures and warnings", caption)
