"""Hand a stored study to the analysis: its runs, and what its axes and modes mean."""

import shlex
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cyclex.study.ica import MODES, mode_named
from cyclex.study.world.graphs import FAMILIES
from cyclex.tasks.spec.axes import AXES, Axis
from cyclex.tasks.store.ledger import Ledger
from cyclex.tasks.store.manifest import read_manifest
from cyclex.tasks.store.reading import read_runs

if TYPE_CHECKING:
    import pandas as pd

    from cyclex.analysis.publishing.about import About
    from cyclex.analysis.summaries.vocabulary import Vocabulary

_NOT_REPORTED = ("chosen", "set_sizes")
_ORDERS: dict[str, Iterable[str]] = {"ica": MODES, "graph": FAMILIES}


def report_on(folder: Path) -> Path:
    from cyclex.analysis.publishing.report import write_report

    runs, about = read_study(folder)
    return write_report(runs, vocabulary(runs), folder / "report", about)


def read_study(folder: Path) -> tuple["pd.DataFrame", "About"]:
    from cyclex.analysis.publishing.about import About
    from cyclex.analysis.topics.requested import Request

    manifest = read_manifest(folder)
    grid = Ledger(manifest.cells)
    file = shlex.quote(f"{manifest.name}.toml")
    about = About(
        title=manifest.name,
        spec_text=manifest.spec.toml(),
        command=f"# Save the spec below as {file}, then:\ncyclex run {file}",
        expected_runs=grid.expected_runs,
        versions={library: ", ".join(used) for library, used in manifest.versions.items()},
        figures=[Request(**figure.table()) for figure in manifest.spec.figures],
    )
    runs = read_runs(folder, grid, _NOT_REPORTED).to_pandas(self_destruct=True, split_blocks=True)
    return runs, about


def vocabulary(runs: "pd.DataFrame") -> "Vocabulary":
    """The declarations of the axes, and of these runs' modes, as plain data."""
    from cyclex.analysis.summaries import vocabulary as plain

    def used(column: str) -> list[Any]:
        return list(runs[column].dropna().unique()) if column in runs else []

    def needs(axis: Axis) -> tuple[str, frozenset[str]] | None:
        # A trial's runs must keep the same settings, so what a policy needs does not count.
        if not axis.need or axis.need.on not in AXES:
            return None
        return axis.need.on, frozenset(filter(axis.need.test, used(axis.need.on)))

    axes = {}
    for name, axis in AXES.items():
        default = axis.default if isinstance(axis.default, str | int | float) else None
        order = tuple(_ORDERS.get(name, [default] if isinstance(default, str) else []))
        axes[name] = plain.Axis(axis.label, default, axis.unset, axis.is_method, needs(axis), order)
    modes = {name: mode_named(name) for name in used("ica")}
    return plain.Vocabulary(
        axes, {name: plain.Mode(mode.reads, mode.gives_weights) for name, mode in modes.items()}
    )
