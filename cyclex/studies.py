"""Run a study, load its runs, write its report."""

import os
import re
import shutil
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from cyclex.reporting import report_on
from cyclex.specs import SpecSource, read_spec
from cyclex.tasks.runner.resume import Request
from cyclex.tasks.runner.sweep import run_sweeps
from cyclex.tasks.spec.parsing import Spec
from cyclex.tasks.store.ledger import Ledger
from cyclex.tasks.store.manifest import read_manifest
from cyclex.tasks.store.mirror.download import local_folder, mirrored_manifest
from cyclex.tasks.store.mirror.location import Location, is_uri, without_secrets
from cyclex.tasks.store.ownership import earlier_study
from cyclex.tasks.store.reading import read_runs
from cyclex.tasks.store.selection import selection_of
from cyclex.tasks.store.unfolding import run_table, step_table

if TYPE_CHECKING:
    import pandas as pd

_Path = str | os.PathLike[str]


def run(
    spec: SpecSource,
    out: _Path | None = None,
    *,
    address: str | None = None,
    workers: int | None = None,
    report: bool = True,
    retry: bool = False,
    mirror: _Path | None = None,
    redo: Mapping[str, object] | None = None,
) -> "pd.DataFrame":
    """Compute the runs of a study that `out` lacks, and return all of them.

    `spec` is a TOML file, a preset's name, or a mapping of the same shape. `out` defaults to
    `runs/NAME`, after the file, the preset or the first sweep.

    Trials run on the Ray cluster at `address`, else on the Ray that this process is connected
    to, else on that of RAY_ADDRESS, else on an embedded one; `workers` limits how many run at
    once. `retry` recomputes the runs whose status is `timeout` or `error`. `redo`, such as
    `{"policy": "mine:pick"}`, recomputes the stored runs that have these values.

    `mirror` is the URI (`file://`, `s3://` or `gs://`) of a second copy, which is kept up to
    date, and from which the runs that `out` lacks are restored.
    """
    location = None if mirror is None else Location(mirror)
    parsed, name, folder = locate(spec, out, location)
    request = Request(parsed, folder, name, retry, selection_of(redo or {}))
    run_sweeps(request, address=address, workers=workers, mirror=location)
    if report:
        report_on(folder)
    return load(folder)


def load(folder: _Path, *, steps: bool = False) -> "pd.DataFrame":
    """The runs stored so far in a folder, or in the mirror at a URI.

    They are in the order of the spec: by sweep, axes, trial, then policy. With `steps`, each run
    of a sweep with `record = "steps"` has a row for each `step`: its state after that many
    experiments, or its last state if it had ended by then.
    """
    with local_folder(folder) as path:
        runs = read_runs(path, Ledger(read_manifest(path).cells), () if steps else ["steps"])
    runs = step_table(runs) if steps else run_table(runs)
    return runs.to_pandas(self_destruct=True)


def report(folder: _Path) -> Path:
    """Write the report on the runs stored so far, and return the path of its page.

    The report on the mirror at a URI goes to `NAME-report` in the working folder.
    """
    with local_folder(folder) as path:
        return report_on_copy(path) if is_uri(folder) else report_on(path)


def report_on_copy(copy: Path) -> Path:
    """Report on a temporary copy of a mirror, and move the report to where it will last."""
    page = report_on(copy)
    target = Path(f"{_as_file_name(read_manifest(copy).name)}-report")
    shutil.copytree(page.parent, target, dirs_exist_ok=True)
    return target / page.name


def locate(
    source: SpecSource, out: _Path | None, mirror: Location | None = None
) -> tuple[Spec, str, Path]:
    """A study's spec, name and folder."""
    if out is not None and is_uri(out):
        raise ValueError(
            f"{without_secrets(os.fspath(out))} is a URI. Give it to --mirror, and --out a folder."
        )
    name = _name_of(source)
    folder = Path("runs", name) if out is None else Path(out).expanduser()
    earlier = earlier_study(folder)
    try:
        spec = read_spec(source, earlier.spec if earlier else None)
    except (ValueError, OSError):  # a graph file may have been lost with the folder
        if earlier or not mirror or not (mirrored := mirrored_manifest(mirror)):
            raise
        spec = read_spec(source, mirrored.spec)
    if mirror is None and "runtime_resources" in folder.resolve().parts:
        warnings.warn(
            f"{folder} lies in the job's working folder, which Ray deletes. "
            "Give --out an absolute path, or give --mirror.",
            stacklevel=3,
        )
    for notice in spec.notices:
        warnings.warn(notice, stacklevel=3)
    return spec, name, folder


def _name_of(source: SpecSource) -> str:
    if not isinstance(source, Mapping):
        name = Path(source).stem
        return name if name.strip(".") else "study"
    match source:
        case {"sweep": [{"name": str(name)}, *_]}:
            return _as_file_name(name)
    return "study"


def _as_file_name(name: str) -> str:
    return "-".join(re.findall(r"\w+", name))[:60] or "study"
