"""The report: one offline page, with every figure and table beside it as files."""

import itertools
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

import jinja2
import pandas as pd
from cyclex.analysis.drawing import figures, style
from cyclex.analysis.publishing import tables
from cyclex.analysis.publishing.about import About
from cyclex.analysis.publishing.escaping import file_stem
from cyclex.analysis.publishing.folder import publish
from cyclex.analysis.summaries.runs import prepare
from cyclex.analysis.summaries.sweeps import Sweep, split
from cyclex.analysis.summaries.vocabulary import GRAPH_AXES, Vocabulary
from cyclex.analysis.summaries.wording import shortened
from cyclex.analysis.topics import (
    accuracy,
    cost,
    outcomes,
    policies,
    published,
    requested,
    right_graphs,
    robustness,
    samplers,
    spending,
    success,
    theory,
)
from cyclex.analysis.topics.exhibits import Chart, Exhibit, Finding, Table

_STUDY_TOPICS = (outcomes, robustness, published)
_SWEEP_TOPICS = (right_graphs, spending, cost, policies, accuracy, success, samplers, theory)
_WIDTHS = {"figures": style.FULL_WIDTH, "figures/column": style.COLUMN_WIDTH}


@dataclass
class _Section:
    """A part of the page. Its charts and tables are listed by the stems of their files."""

    name: str = ""
    settings: str = ""
    findings: list[Finding] = field(default_factory=list)
    charts: dict[str, Chart] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)


def write_report(frame: pd.DataFrame, words: Vocabulary, folder: Path, about: About) -> Path:
    """Write `index.html`, `figures/` and `tables/` into the folder, and return the page's path.

    An older report there is replaced, and any other files are left.
    """
    planned = _sweep_names(about.spec_text)
    sweeps = split(prepare(frame, words), words, planned)
    taken: set[str] = set()
    asked, overview, sections = _Section(), _Section(), []
    _fill(asked, requested.exhibits(frame, words, about.figures), taken)
    for topic in _STUDY_TOPICS if sweeps else ():
        _fill(overview, topic.exhibits(sweeps), taken)
    for sweep in sweeps:
        sections.append(_Section(sweep.name, _settings(sweep)))
        for subject in _SWEEP_TOPICS:
            _fill(sections[-1], subject.exhibits(sweep), taken)

    notice = about.notice(len(frame))
    files: dict[str, bytes] = {}
    for section in (asked, overview, *sections):
        files |= _files(section, notice)
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    template = environment.from_string(Path(__file__).with_name("report.html").read_text("utf-8"))
    page = template.render(
        about=about,
        runs=len(frame),
        partial=bool(notice),
        waiting=[name for name in planned if name not in {sweep.name for sweep in sweeps}],
        asked=asked,
        overview=overview,
        sections=sections,
    )
    publish(files | {"index.html": _encoded(page)}, Path(folder))
    return Path(folder) / "index.html"


def _sweep_names(spec_text: str) -> list[str]:
    try:
        return [str(sweep["name"]) for sweep in tomllib.loads(spec_text)["sweep"]]
    except (tomllib.TOMLDecodeError, KeyError, TypeError):
        return []  # the names give only the order of the sections


def _settings(sweep: Sweep) -> str:
    swept = ", ".join(map(sweep.extent, sweep.axes))
    words = sweep.words
    stated = {
        axis: label
        for axis, label in sweep.fixed.items()
        if axis in (*GRAPH_AXES, "ica", "sampler") or label != words.default(axis)
    }
    fixed = f"Fixed: {words.described(stated)}. " * bool(stated)
    return f"Swept: {swept}. " * bool(swept) + fixed + "Other settings have their defaults."


def _fill(section: _Section, exhibits: Iterable[Exhibit], taken: set[str]) -> None:
    for exhibit in exhibits:
        if isinstance(exhibit, Finding):
            section.findings.append(exhibit)
        elif isinstance(exhibit, Chart):
            section.charts[_stem(section, exhibit.name, "figures", taken)] = exhibit
        else:
            section.tables[_stem(section, exhibit.name, "tables", taken)] = exhibit


def _stem(section: _Section, name: str, kind: str, taken: set[str]) -> str:
    """A file name of its own, even for sweeps called "A b" and "a/b"."""
    prefix = f"{file_stem(section.name) or 'sweep'}-" if section.settings else ""
    plain = prefix + (file_stem(name) or "figure")
    stems = itertools.chain([plain], (f"{plain}-{count}" for count in itertools.count(2)))
    stem = next(stem for stem in stems if f"{kind}/{stem}" not in taken)
    taken.add(f"{kind}/{stem}")
    return stem


def _files(section: _Section, notice: str) -> dict[str, bytes]:
    """The files travel without the page, so each names its sweep or says that it is partial."""
    files = {}
    for stem, chart in section.charts.items():
        files[f"figures/{stem}.csv"] = _encoded(tables.as_csv(chart.data))
        for place, width in _WIDTHS.items():
            rendered = figures.render(replace(chart, note=chart.note + notice), width)
            files |= {f"{place}/{stem}.{suffix}": content for suffix, content in rendered.items()}
    for stem, table in section.tables.items():
        title = table.title + f" ({shortened(section.name, 60)})" * bool(section.name)
        table = replace(table, title=title, caption=table.caption + notice)
        files[f"tables/{stem}.csv"] = _encoded(tables.as_csv(table.data))
        files[f"tables/{stem}.md"] = _encoded(tables.as_markdown(table))
        files[f"tables/{stem}.tex"] = _encoded(tables.as_latex(table, stem))
    return files


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "replace")  # a path on the command line may not be Unicode
