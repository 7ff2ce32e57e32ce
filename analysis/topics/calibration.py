"""Whether stated probabilities come true as often as they say: of edges, and of the model."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from cyclex.analysis.summaries.estimates import Groups, wilson
from cyclex.analysis.summaries.runs import prepare
from cyclex.analysis.summaries.sweeps import Sweep, together
from cyclex.analysis.summaries.wording import percent, some_of
from cyclex.analysis.topics.columns import Columns
from cyclex.analysis.topics.exhibits import Exhibit, Finding, Measure, Role
from cyclex.analysis.topics.views import View

_COUNTS = ("band_pairs", "band_expected", "band_edges")  # cases, their probabilities' sum, hits
_MODEL_BANDS = (0.2, 0.4, 0.6, 0.8, 0.95, 0.99)  # most runs stop above the last
_FEWEST_CASES = 30  # in a band that is drawn and judged
_FEWEST_GRAPHS = 100  # with fewer, the bands are too uncertain to show anything
_NEAR = 0.05
_STAGES = ["before any experiment", "after each experiment"]
_DIAGONAL = "as often as stated"


def exhibits(sweep: Sweep, steps: pd.DataFrame) -> Iterator[Exhibit]:
    steps = steps[steps.step == steps.experiments]  # later rows only repeat a run's end
    # Where every member is as likely as any other, as under the oracle, there is nothing to check.
    if sweep.runs.estimated.any():
        yield from _of_edges(sweep, steps[steps.band_pairs.notna()])
        yield from _of_models(sweep, steps[steps.probability.notna()])


def _of_edges(sweep: Sweep, steps: pd.DataFrame) -> Iterator[Exhibit]:
    if len(steps):
        counts = [np.stack(list(steps[column])) for column in _COUNTS]
        band = np.tile(np.arange(bands := counts[0].shape[1]), len(steps))
        view = _view(sweep, steps, band, repeats=bands)
        cases, expected, hits = (pd.Series(each.ravel()) for each in counts)
        yield from _reliability(view, "edge", "pairs of variables", cases, expected, hits)


def _of_models(sweep: Sweep, steps: pd.DataFrame) -> Iterator[Exhibit]:
    if len(steps):
        view = _view(sweep, steps, np.digitize(steps.probability, _MODEL_BANDS))
        runs, cases = view.sweep.runs, pd.Series(np.ones(len(steps)))
        yield from _reliability(view, "model", "answers", cases, runs.probability, runs.correct)


def _view(sweep: Sweep, steps: pd.DataFrame, band: np.ndarray, repeats: int = 1) -> View:
    """Of the steps, each so many times."""
    runs = prepare(steps, sweep.words)
    runs["stage"] = pd.Categorical.from_codes((runs.step > 0).astype(int), _STAGES, ordered=True)
    runs = runs.loc[runs.index.repeat(repeats)].reset_index(drop=True).assign(band=band)
    whole = together(runs, sweep.words, sweep.policies)
    return View(whole, "band", "stage", whole.rivals)


def _reliability(
    view: View, what: str, unit: str, cases: pd.Series, expected: pd.Series, hits: pd.Series
) -> Iterator[Exhibit]:
    sweep, groups = view.sweep, Groups(view.sweep.runs, view.keys)
    lines = groups.ratio(hits, cases).assign(cases=groups.total(cases))
    lines["stated"] = groups.ratio(expected, cases).value
    lines = lines[lines.cases > 0].drop(columns="counted")
    # Cases of one graph are not independent, so they count as no more than their spread allows.
    effective = np.fmin(lines.cases, lines.value * (1 - lines.value) / lines.se**2)
    lines["low"], lines["high"] = wilson(lines.value, effective)

    keys = view.keys[:-1]
    columns = Columns(sweep.words, lines[keys], keys)
    columns.count(unit.capitalize(), "cases", lines.cases)
    for heading, name in (("Stated", "stated"), ("True", "value"), ("From", "low"), ("To", "high")):
        columns.share(heading, name, lines[name])
    title = f"Reliability of the {what} probabilities"
    note = (
        f"The {unit} are put in bands by their stated probability. Each band has its mean, and the "
        "share that were true, with a 95% interval."
    )
    yield columns.table(f"{what}-reliability", title, note + sweep.caveats(keys))
    full = lines[lines.cases >= _FEWEST_CASES]
    if not len(full) or sweep.runs.graph_id.nunique() < _FEWEST_GRAPHS:
        return
    yield _finding(sweep, full, keys, what)
    ends = full.drop_duplicates(view.facets) if view.facets else full[:1]
    ends = ends[view.facets].assign(**{view.series: _DIAGONAL})
    points = pd.concat([full, *(ends.assign(stated=end, value=end) for end in (0.0, 1.0))])
    points["stated_probability"] = sweep.words.labelled("stated", points.stated.round(4))
    yield view.chart(
        f"{what}-reliability",
        title,
        f"{note} Bands of under {_FEWEST_CASES} are only in the table.",
        {Measure(f"Share of {what}s that are true", "share"): points},
        {_DIAGONAL: Role("reference", "prediction")},
        x="stated_probability",
        bands=False,
        unit=unit,
    )


def _finding(sweep: Sweep, bands: pd.DataFrame, keys: list[str], what: str) -> Finding:
    gaps = (bands.value - bands.stated).abs()
    worst = bands.loc[gaps.idxmax()]
    where = sweep.words.described({key: worst[key] for key in keys})
    beyond = (bands.stated < bands.low - _NEAR) | (bands.stated > bands.high + _NEAR)
    return Finding(
        f"The stated probabilities of {what}s came true to within {100 * _NEAR:g} points in"
        f" {some_of(int((gaps <= _NEAR).sum()), len(bands), 'band')}. The furthest band stated"
        f" {percent(worst.stated, 0)} and had {percent(worst.value, 0)} ({where}).",
        f" Chance cannot explain {beyond.sum()} of the misses."
        if beyond.any()
        else " Chance could explain the misses." * bool(gaps.max() > _NEAR),
    )
