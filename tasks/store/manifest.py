"""The manifest: what a folder's runs were computed from, and with what."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cyclex.tasks.spec.grid import Cell, cells
from cyclex.tasks.spec.parsing import Spec, restore_spec
from cyclex.tasks.store.atomic import replace_file
from cyclex.tasks.versions import installed_versions

MANIFEST = "manifest.json"
FORMAT = "cyclex-results"
FORMAT_VERSION = 3  # a reader of an earlier format would drop later columns from what it rewrites


@dataclass(frozen=True)
class Manifest:
    name: str
    spec: Spec
    versions: dict[str, list[str]]  # several, after an upgrade or if workers differed

    @property
    def cells(self) -> list[Cell]:
        return cells(self.spec)


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if not path.is_file():
        reason = f"it has no {MANIFEST}" if folder.is_dir() else "there is no such folder"
        raise ValueError(
            f"{folder} is not a study: {reason}. Give the folder that `cyclex run` wrote."
        )
    try:
        stored = json.loads(path.read_bytes())
    except ValueError as error:
        raise ValueError(
            f"{path} is not valid JSON ({error}). Restore it, or use another folder."
        ) from error
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise ValueError(f"{path} was not written by cyclex. Use another folder.")
    if stored.get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise ValueError(
            f"{folder} has format version {stored.get('format_version')}, and this cyclex reads "
            f"format versions up to {FORMAT_VERSION}. Upgrade cyclex to open it."
        )
    try:
        return Manifest(stored["name"], restore_spec(stored["spec"]), dict(stored["versions"]))
    except (KeyError, TypeError) as error:
        raise ValueError(
            f"{path} is damaged ({error!r}). Restore it, or use another folder."
        ) from error


def write_manifest(folder: Path, name: str, spec: Spec, earlier: Manifest | None) -> None:
    stored = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "name": name,
        "versions": dict(earlier.versions) if earlier else {},
        "spec": spec.resolved(),
    }
    _write(folder, stored, {library: [one] for library, one in installed_versions().items()})


def record_versions(folder: Path, versions: Mapping[str, list[str]]) -> None:
    _write(folder, json.loads((folder / MANIFEST).read_bytes()), versions)


def _write(folder: Path, stored: dict[str, Any], more_versions: Mapping[str, list[str]]) -> None:
    versions = stored["versions"]
    for library, more in more_versions.items():
        versions[library] = list(dict.fromkeys([*versions.get(library, []), *more]))
    replace_file(folder / MANIFEST, (json.dumps(stored, indent=2) + "\n").encode())
