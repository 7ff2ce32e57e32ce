"""Hand a stored study to the analysis: its runs, and what its axes and modes mean."""

import shlex
import time
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cyclex.study.ica import MODES, mode_named
from cyclex.study.own import is_own
from cyclex.study.world.graphs import FAMILIES
from cyclex.tasks.runner.progress import note
from cyclex.tasks.spec.axes import AXES, Axis
from cyclex.tasks.spec.figures import Exhibit
from cyclex.tasks.store.ledger import Ledger
from cyclex.tasks.store.manifest import read_manifest
from cyclex.tasks.store.mirror.download import local_folder
from cyclex.tasks.store.reading import read_runs
from cyclex.tasks.store.unfolding import run_table, step_table

if TYPE_CHECKING:
    import pandas as pd

    from cyclex.analysis.publishing.about import About
    from cyclex.analysis.summaries.vocabulary import Vocabulary
    from cyclex.analysis.topics.requested import Request
    from cyclex.analysis.topics.requested_table import TableRequest

_NOT_REPORTED = ("chosen", "set_sizes")
_QUIET_SECONDS = 2.0
_ORDERS: dict[str, Iterable[str]] = {"ica": MODES, "graph": FAMILIES}


def report_on(folder: Path) -> Path:
    from cyclex.analysis.publishing.report import write_report

    progress = _Progress()
    runs, steps, about = read_study(folder)
    return write_report(runs, vocabulary(runs), folder / "report", about, steps, progress)


class _Progress:
    """A line on standard error now and then, so that a quick report says nothing."""

    def __init__(self) -> None:
        self._told_at = time.monotonic()

    def __call__(self, what: str, done: int, total: int) -> None:
        if time.monotonic() - self._told_at >= _QUIET_SECONDS:
            self._told_at = time.monotonic()
            note(f"Report: {done:,} of {total:,} {what}")


def answered(
    study: "str | PathLike[str] | pd.DataFrame", asked: Exhibit, request: "Request | TableRequest"
) -> tuple[Any, str]:
    """The figure or table of a study or a frame, and what it must say if the study is partial."""
    import pandas as pd

    if isinstance(study, pd.DataFrame):
        runs, notice = study, ""
    else:
        with local_folder(study) as folder:
            runs, steps, about = read_study(folder)
        runs, notice = request.source(runs, steps), about.notice(len(runs))
    asked.check_columns({x: pd.api.types.is_numeric_dtype(kind) for x, kind in runs.dtypes.items()})
    return request.exhibit(runs, vocabulary(runs)), notice


def read_study(folder: Path) -> tuple["pd.DataFrame", "pd.DataFrame | None", "About"]:
    """Its runs, their steps if it recorded any, and what they do not hold."""
    from cyclex.analysis.publishing.about import About
    from cyclex.analysis.topics.requested import Request
    from cyclex.analysis.topics.requested_table import TableRequest

    manifest = read_manifest(folder)
    spec, grid = manifest.spec, Ledger(manifest.cells)
    file = shlex.quote(f"{manifest.name}.toml")
    about = About(
        title=manifest.name,
        spec_text=manifest.toml(),
        command=f"# Save the spec below as {file}, then:\ncyclex run {file}",
        expected_runs=grid.expected_runs,
        versions={library: ", ".join(used) for library, used in manifest.versions.items()},
        requests=[
            *(Request(**figure.table()) for figure in spec.figures),
            *(TableRequest(**table.table()) for table in spec.tables),
        ],
    )
    stored = read_runs(folder, grid, _NOT_REPORTED)
    steps = step_table(stored).to_pandas() if stored["steps"].null_count < len(stored) else None
    runs = run_table(stored)
    del stored  # so that each column is freed as soon as pandas has it
    return runs.to_pandas(self_destruct=True, split_blocks=True), steps, about


def vocabulary(runs: "pd.DataFrame") -> "Vocabulary":
    """The declarations of the axes, and of these runs' modes, as plain data."""
    from cyclex.analysis.summaries import vocabulary as plain

    def used(column: str) -> list[Any]:
        return list(runs[column].dropna().unique()) if column in runs else []

    def needs(axis: Axis) -> tuple[str, frozenset[str]] | None:
        # A trial's runs must keep the same settings, so what a policy needs does not count.
        if not (needed := axis.precondition) or needed.on not in AXES:
            return None
        if needed.met_by_own_code and any(map(is_own, (*used("learner"), *used("policy")))):
            return None
        return needed.on, frozenset(filter(needed.test, used(needed.on)))

    axes = {}
    for name, axis in AXES.items():
        default = axis.default if isinstance(axis.default, str | int | float) else None
        order = tuple(_ORDERS.get(name, [default] if isinstance(default, str) else []))
        axes[name] = plain.Axis(axis.label, default, axis.unset, axis.is_method, needs(axis), order)
    modes = {name: mode_named(name) for name in used("ica")}
    return plain.Vocabulary(
        axes, {name: plain.Mode(mode.reads, mode.gives_weights) for name, mode in modes.items()}
    )
