"""Replacing the files of an older report, and only those."""

import itertools
import re
from collections.abc import Mapping
from pathlib import Path

from cyclex.analysis.drawing.files import write_whole

_LIST = "generated.txt"
_HEADING = "# cyclex replaces or removes these files when it writes the report again.\n"
_OURS = re.compile(r"index\.html|(tables|figures|figures/column)/[a-z0-9-]+(\.[a-z]+)+")


def publish(files: Mapping[str, bytes], folder: Path) -> None:
    """Write the files in their order. A user's file that is in the way is renamed, not lost."""
    older = _listed(folder)
    for name in files.keys() - older:
        step_aside(folder / name)
    _list(folder, older | files.keys())  # first, so that an interrupted report owns what it wrote
    for name, content in files.items():
        write_whole(folder / name, content)
    for name in older - files.keys():
        (folder / name).unlink(missing_ok=True)
    _list(folder, set(files))


def _listed(folder: Path) -> set[str]:
    path = folder / _LIST
    text = path.read_text("utf-8", "replace") if path.is_file() else ""
    if not text.startswith(_HEADING):
        step_aside(path)
        return set()
    return set(filter(_OURS.fullmatch, text.splitlines()))


def _list(folder: Path, names: set[str]) -> None:
    write_whole(folder / _LIST, (_HEADING + "\n".join(sorted(names)) + "\n").encode())


def step_aside(path: Path) -> Path | None:
    """Rename a file that is in the way, and return its new path."""
    if not path.exists():
        return None
    names = (path.with_stem(f"{path.stem}.kept-{count}") for count in itertools.count(1))
    return path.rename(next(name for name in names if not name.exists()))
