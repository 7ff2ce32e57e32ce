"""What a report holds, and in which order: its opening, and a section for each sweep."""

import itertools
import tomllib
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field

import pandas as pd
from cyclex.analysis.publishing.about import About
from cyclex.analysis.publishing.escaping import file_stem
from cyclex.analysis.summaries.glossary import terms
from cyclex.analysis.summaries.runs import prepare
from cyclex.analysis.summaries.steps import CLOCKS
from cyclex.analysis.summaries.sweeps import Sweep, split
from cyclex.analysis.summaries.vocabulary import Vocabulary
from cyclex.analysis.topics import (
    accuracy,
    calibration,
    cost,
    curves,
    outcomes,
    policies,
    published,
    questions,
    right_graphs,
    robustness,
    samplers,
    spending,
    success,
    theory,
)
from cyclex.analysis.topics.exhibits import Chart, Exhibit, Finding, Table
from cyclex.analysis.topics.pages import news, pages

# A sweep's first finding stands for it in the opening, so the rarer topics come first.
_SWEEP_TOPICS = (theory, samplers, spending, right_graphs, cost, policies, accuracy, success)
_MOST_IN_OPENING = 5  # sweeps
MANY_SWEEPS = 12  # a study with more gets only so many figures that it did not ask for:
MOST_FIGURES = 12

Progress = Callable[[str, int, int], None]  # what is counted, how many are done, and of how many


@dataclass
class Section:
    """A part of the page. Its charts and tables are listed by the stems of their files."""

    name: str = ""
    settings: str = ""
    findings: list[Finding] = field(default_factory=list)
    charts: dict[str, Chart] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    lacks_figures: bool = False


class Contents:
    def __init__(
        self,
        frame: pd.DataFrame,
        steps: pd.DataFrame | None,
        words: Vocabulary,
        about: About,
        progress: Progress,
    ) -> None:
        planned = _sweep_names(about.spec_text)
        sweeps = split(prepare(frame, words), words, planned)
        self.waiting = [name for name in planned if name not in {sweep.name for sweep in sweeps}]
        self.question = questions.of_study(sweeps) if sweeps else ""
        self.terms = dict(terms(sweeps))
        self.asked, self.across, self.tally = Section(), Section(), Section()
        self.sweeps = [Section(sweep.name, questions.of_sweep(sweep)) for sweep in sweeps]
        self._stems: set[tuple[type, str]] = set()
        self._drawn: set[Hashable] = set()
        self._with_curves: set[str] = set()  # sweeps whose steps the spec has drawn
        self._figures_left = MOST_FIGURES if len(sweeps) > MANY_SWEEPS else float("inf")

        for exhibit in _requested(frame, steps, words, about):
            self._add(self.asked, exhibit)
            if isinstance(exhibit, Chart):
                self._drawn.update(*map(exhibit.marks, exhibit.measures))
                if steps is not None and exhibit.x in CLOCKS:
                    self._with_curves.update(exhibit.sweeps)
        if sweeps:
            self._fill(self.across, published.exhibits(sweeps))
            self._fill(self.across, robustness.exhibits(sweeps))
            self._fill(self.tally, outcomes.exhibits(sweeps))
        largest_first = sorted(zip(sweeps, self.sweeps, strict=True), key=lambda x: -len(x[0].runs))
        for done, (sweep, section) in enumerate(largest_first):
            progress("sweeps summed up", done, len(sweeps))
            self._fill(section, _of_sweep(sweep, steps, sweep.name not in self._with_curves))

    @property
    def sections(self) -> list[Section]:
        return [self.asked, self.across, *self.sweeps, self.tally]

    def opening(self) -> list[tuple[str, Finding]]:
        """The findings that a reader sees first, each with the name of its sweep, if it has one."""
        found = [("", x) for x in (*self.tally.findings, *self.asked.findings) if x.alarming]
        found += [("", finding) for finding in self.across.findings]
        if len(self.sweeps) == 1:
            return found + [("", finding) for finding in self.sweeps[0].findings]
        leading = [] if self.across.charts else self.sweeps[:_MOST_IN_OPENING]
        found += [(x.name, min(x.findings, key=lambda finding: finding.minor)) for x in leading]
        alarms = ((x.name, y) for x in self.sweeps for y in x.findings if y.alarming)
        return found + [alarm for alarm in alarms if alarm not in found][:_MOST_IN_OPENING]

    def _fill(self, section: Section, exhibits: Iterable[Exhibit]) -> None:
        for exhibit in exhibits:
            if isinstance(exhibit, Finding | Table):
                self._add(section, exhibit)
            elif not self._figures_left:
                section.lacks_figures = True
            elif chart := news(exhibit() if callable(exhibit) else exhibit, self._drawn):
                if len(parts := list(pages(chart))) > self._figures_left:
                    section.lacks_figures = True
                    continue
                self._figures_left -= len(parts)
                for part in parts:
                    self._add(section, part)

    def _add(self, section: Section, exhibit: Finding | Table | Chart) -> None:
        if isinstance(exhibit, Finding):
            section.findings.append(exhibit)
        elif isinstance(exhibit, Chart):
            section.charts[self._stem(section, exhibit)] = exhibit
        else:
            section.tables[self._stem(section, exhibit)] = exhibit

    def _stem(self, section: Section, exhibit: Chart | Table) -> str:
        """A file name of its own, even for sweeps called "A b" and "a/b"."""
        prefix = f"{file_stem(section.name) or 'sweep'}-" if section.settings else ""
        plain = prefix + (file_stem(exhibit.name) or "figure")
        stems = itertools.chain([plain], (f"{plain}-{count}" for count in itertools.count(2)))
        stem = next(stem for stem in stems if (type(exhibit), stem) not in self._stems)
        self._stems.add((type(exhibit), stem))
        return stem


def _of_sweep(sweep: Sweep, steps: pd.DataFrame | None, with_curves: bool) -> Iterator[Exhibit]:
    if steps is not None and len(own := steps[steps.sweep == sweep.name]):
        yield from calibration.exhibits(sweep, own)
        yield from curves.exhibits(sweep, own) if with_curves else ()
    for topic in _SWEEP_TOPICS:
        yield from topic.exhibits(sweep)


def _requested(
    frame: pd.DataFrame, steps: pd.DataFrame | None, words: Vocabulary, about: About
) -> Iterator[Finding | Table | Chart]:
    """What these runs cannot give costs the report nothing else."""
    for request in about.requests:
        try:
            yield request.exhibit(request.source(frame, steps), words)
        except ValueError as error:
            yield Finding(f"The spec's {request.stem} is left out: {error}.", alarming=True)


def _sweep_names(spec_text: str) -> list[str]:
    try:
        return [str(sweep["name"]) for sweep in tomllib.loads(spec_text)["sweep"]]
    except (tomllib.TOMLDecodeError, KeyError, TypeError):
        return []  # the names give only the order of the sections
