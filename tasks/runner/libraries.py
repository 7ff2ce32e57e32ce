"""Records the libraries that a study's runs were computed with, and names any difference."""

from collections.abc import Mapping
from pathlib import Path

from cyclex.tasks.runner.progress import note
from cyclex.tasks.store.manifest import record_versions
from cyclex.tasks.versions import DECISIVE, installed_versions

_CONSEQUENCE = "Runs may differ between the two; the manifest lists both."


class VersionLog:
    """`earlier` holds the versions behind the runs that are stored already."""

    def __init__(self, folder: Path, earlier: Mapping[str, list[str]]) -> None:
        self._folder = folder
        self._own = installed_versions()
        self._seen = [self._own]
        changed = [
            f"{library} {' and '.join(earlier[library])} (now {self._own[library]})"
            for library in DECISIVE
            if library in earlier and self._own[library] not in earlier[library]
        ]
        if changed:
            note(f"Warning: the stored runs come from {', '.join(changed)}. {_CONSEQUENCE}")

    def note_worker(self, node: str, versions: dict[str, str]) -> None:
        """To be called before its runs are stored."""
        if versions in self._seen:
            return
        self._seen.append(versions)
        record_versions(self._folder, {library: [one] for library, one in versions.items()})
        differing = [
            f"{library} {versions[library]} (the driver has {self._own[library]})"
            for library in DECISIVE
            if library in versions and versions[library] != self._own[library]
        ]
        if differing:
            note(f"Warning: the worker at {node} has {', '.join(differing)}. {_CONSEQUENCE}")
