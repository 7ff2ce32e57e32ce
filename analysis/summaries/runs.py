"""Stored runs, made ready to summarise."""

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.labels import ABSENT
from cyclex.analysis.summaries.vocabulary import BUDGETS, GRAPH_AXES, Vocabulary
from cyclex.analysis.summaries.wording import listed

EDGE_ERRORS = ("false_edges", "missed_edges", "reversed_edges")
CLOSE = 0.05  # the relative error below which the paper counts a matrix as recovered

_SETTLED = "the graph is settled"  # how the message of such a run begins
_LABELS = ("sweep", "policy", "sampler", "status")
_LABELS_OPTIONAL = ("version", "seed")
_NUMBERS = (
    *("trial", "experiments", "interventions", "correct", "relative_error", "shd"),
    *("fvs", "fvs_optimal"),
)
_NUMBERS_OPTIONAL = (
    *("fvs_lower_bound", "marginal_error", "sampler_seconds", "benefit", *EDGE_ERRORS),
    *("submodularity_checks", "submodularity_violations", "edges", "probability"),
    *("samples_spent", "rounds", "cost", "fvs_cost", "not_by_policy", "f1"),
)
_AS_STORED = ("trial_id", "message", "benefit_errors", "class_left")
_REQUIRED = (*_LABELS, *GRAPH_AXES, *_NUMBERS, "trial_id", "message")


def prepare(frame: pd.DataFrame, words: Vocabulary) -> pd.DataFrame:
    """The runs with every setting as ordered text, every number as a float, and their scores."""
    check_columns(frame)
    labels = (*_LABELS, *_LABELS_OPTIONAL, *words.axes)
    numbers = (*_NUMBERS, *_NUMBERS_OPTIONAL, *["step", "finished"] * ("step" in frame))
    frame = frame.reindex(columns=[*labels, *numbers, *_AS_STORED]).reset_index(drop=True)
    runs = pd.DataFrame(
        {column: words.labelled(column, frame[column]) for column in labels}
        | {column: as_floats(frame[column]) for column in numbers}
        | {column: frame[column] for column in _AS_STORED}
    )
    if len(seeds := frame.seed.dropna().unique()) == 1:  # an older study, since widened
        runs.loc[:, "seed"] = words.label("seed", seeds[0])
    _drop_idle_settings(runs, words)
    runs["stratum"] = runs.groupby(list(GRAPH_AXES), observed=True).ngroup()
    runs["graph_id"] = runs.groupby(
        ["seed", "stratum", "trial"], dropna=False, observed=True
    ).ngroup()
    _describe_modes(runs, words)
    _score(runs)
    _charge(runs, frame)
    return runs


def check_columns(frame: pd.DataFrame) -> None:
    missing = [column for column in _REQUIRED if column not in frame]
    if missing and len(frame):
        raise ValueError(f"these are not a study's results: they lack {listed(missing)}")


def as_floats(values: pd.Series) -> np.ndarray:
    return values.astype("Float64").to_numpy(float, na_value=np.nan)


def _drop_idle_settings(runs: pd.DataFrame, words: Vocabulary) -> None:
    for name, axis in words.axes.items():
        if axis.needs:
            other, values = axis.needs
            idle = ~runs[other].isin([words.label(other, x) for x in values])
            if values or runs[name].nunique() == 1:  # else it was swept on purpose, to no effect
                runs.loc[idle, name] = ABSENT


def _describe_modes(runs: pd.DataFrame, words: Vocabulary) -> None:
    modes = {words.label("ica", name): mode for name, mode in words.modes.items()}
    runs["estimated"] = runs.ica.isin([x for x in modes if modes[x].reads == "samples"])
    runs["stand_in"] = runs.ica.isin([x for x in modes if modes[x].reads == "jacobians"])
    runs["has_weights"] = runs.ica.isin([x for x in modes if modes[x].gives_weights])
    runs["own_learner"] = runs.learner != words.default("learner")
    runs["estimated"] |= runs.own_learner
    runs["has_weights"] |= runs.own_learner


def _score(runs: pd.DataFrame) -> None:
    at_steps = "step" in runs
    finished = (runs.status == "identified") & (runs.finished != 0 if at_steps else True)
    runs["unfinished"] = ~finished
    runs["correct"] = (finished | at_steps) & (runs.correct == 1)
    runs["wrong_member"] = finished & ~runs.correct

    # An undecided run has a graph if all the members that are left share one. A user's learner
    # always answers, and a step is judged by its likeliest model.
    message = runs.message.astype("string").fillna("")
    shared = (
        message.str.startswith(_SETTLED).astype(bool) | runs.f1.isna()
    )  # older runs had no guess
    answered = ((runs.status == "undecided") & shared) | runs.own_learner | at_steps
    runs["has_graph"] = finished | (answered & runs.shd.notna())
    runs["right_graph"] = runs.has_graph & (runs.shd == 0)
    runs["wrong_graph"] = runs.has_graph & ~runs.right_graph
    runs["warned"] = runs.has_graph & (message != "").astype(bool)
    runs["right_without_warning"] = runs.right_graph & ~runs.warned
    runs["right_with_warning"] = runs.right_graph & runs.warned
    runs["wrong_with_warning"] = runs.wrong_graph & runs.warned
    runs["wrong_without_warning"] = runs.wrong_graph & ~runs.warned

    runs["relative_error"] = runs.relative_error.fillna(np.inf).where(runs.has_weights)
    runs["close"] = runs.relative_error < CLOSE


def _charge(runs: pd.DataFrame, stored: pd.DataFrame) -> None:
    # Leaving a run out, or counting only what it spent, would reward a policy for giving up.
    # A run that has a graph, or that met the budget it was set, gave nothing up.
    limited = stored[list(BUDGETS)].notna().any(axis=1)
    runs["spent"] = runs.experiments
    runs["used_up"] = (runs.status == "budget") & limited
    runs["no_graph"] = ~runs.has_graph
    runs["charged"] = runs.no_graph & ~runs.used_up
    most = np.fmin(as_floats(stored.nodes), as_floats(stored.budget))
    if "step" in runs:
        most = np.fmin(most, runs.step)
    for column in ("experiments", "interventions"):
        runs[column] = runs[column].mask(runs.charged, np.fmax(runs[column], most))

    runs["single_target"] = runs.targets == "1"
    runs["fvs_open"] = runs.fvs.notna() & (runs.fvs_optimal != 1)
    runs["fvs_lower_bound"] = runs.fvs.where(~runs.fvs_open, runs.fvs_lower_bound.fillna(0))
