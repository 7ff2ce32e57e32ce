"""The report: one offline page, with every figure and table beside it as files."""

import warnings
from dataclasses import replace
from pathlib import Path

import jinja2
import pandas as pd
from cyclex.analysis.drawing import figures, style
from cyclex.analysis.publishing import tables
from cyclex.analysis.publishing.about import About
from cyclex.analysis.publishing.contents import Contents, Progress
from cyclex.analysis.publishing.folder import publish
from cyclex.analysis.summaries.vocabulary import Vocabulary
from cyclex.analysis.summaries.wording import shortened
from cyclex.analysis.topics.exhibits import Chart, Table

_WIDTHS = {"figures": style.FULL_WIDTH, "figures/column": style.COLUMN_WIDTH}


def write_report(
    frame: pd.DataFrame,
    words: Vocabulary,
    folder: Path,
    about: About,
    steps: pd.DataFrame | None = None,
    progress: Progress = lambda *_: None,
) -> Path:
    """Write `index.html`, `figures/` and `tables/` into the folder, and return the page's path.

    An older report there is replaced, and any other files are left.
    """
    contents = Contents(frame, steps, words, about, progress)
    # The files travel without the page, so each names its sweep, and says if the study is partial.
    notice = about.notice(len(frame))
    files: dict[str, bytes] = {}
    charts = [item for section in contents.sections for item in section.charts.items()]
    with warnings.catch_warnings(record=True) as notes:
        for done, (stem, chart) in enumerate(charts):
            progress("figures drawn", done, len(charts))
            files |= _chart_files(stem, replace(chart, stamp=notice))
    for note in {str(note.message): note for note in notes}.values():  # not again for each figure
        warnings.warn(note.message, stacklevel=2)
    for section in contents.sections:
        for stem, table in section.tables.items():
            title = table.title + f" ({shortened(section.name, 60)})" * bool(section.name)
            files |= _table_files(stem, replace(table, title=title, caption=table.caption + notice))

    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    template = environment.from_string(Path(__file__).with_name("report.html").read_text("utf-8"))
    page = template.render(about=about, runs=len(frame), partial=bool(notice), contents=contents)
    publish(files | {"index.html": _encoded(page)}, Path(folder))
    return Path(folder) / "index.html"


def _chart_files(stem: str, chart: Chart) -> dict[str, bytes]:
    files = {
        f"figures/{stem}.csv": _encoded(tables.as_csv(chart.data)),
        f"figures/{stem}.caption.txt": _encoded(chart.caption + "\n"),
    }
    for place, width in _WIDTHS.items():
        rendered = figures.render(chart, width)
        files |= {f"{place}/{stem}.{suffix}": content for suffix, content in rendered.items()}
    return files


def _table_files(stem: str, table: Table) -> dict[str, bytes]:
    return {
        f"tables/{stem}.{x}": _encoded(write(table, stem)) for x, write in tables.FORMATS.items()
    }


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "replace")  # a path on the command line may not be Unicode
