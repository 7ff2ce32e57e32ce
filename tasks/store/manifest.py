"""The manifest: what a folder's runs were computed from, and with what."""

import hashlib
import json
import operator
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cyclex.tasks.spec.grid import Cell, cells
from cyclex.tasks.spec.own_code.loading import OwnCode
from cyclex.tasks.spec.parsing import Spec, restore_spec
from cyclex.tasks.store.atomic import replace_file
from cyclex.tasks.store.encoding import DamageError
from cyclex.tasks.store.selection import Selection
from cyclex.tasks.versions import installed_versions

MANIFEST = "manifest.json"
MARKER = ".cyclex"  # an empty file, by which a study that has lost its manifest is still known
FORMAT = "cyclex-results"
FORMAT_VERSION = 3  # a reader of an earlier format would drop later columns from what it rewrites
HEADER = f'{{\n  "format": "{FORMAT}",\n  "format_version": '.encode()  # in every release
_MOST_ALTERED_BYTES = 3  # of a header that is still known as ours
_REPAIR = "If it is a study's, the same `cyclex run` repairs it; otherwise use another folder."

Versions = Mapping[str, list[str]]  # several, after an upgrade or if workers differed


@dataclass(frozen=True)
class Manifest:
    name: str
    spec: Spec
    versions: Versions
    redone: tuple[Selection, ...] = ()  # see `revisions`
    merged: tuple[Spec, ...] = ()  # of the further studies that were merged into this one

    @property
    def specs(self) -> tuple[Spec, ...]:
        return self.spec, *self.merged

    @property
    def cells(self) -> list[Cell]:
        """A cell that several specs have is there once, with all their trials and arms."""
        by_key: dict[str, Cell] = {}
        for cell in (cell for spec in self.specs for cell in cells(spec)):
            if same := by_key.get(cell.key):
                arms = {(arm.policy, arm.sampler): arm for arm in (*same.arms, *cell.arms)}
                cell = replace(same, trials=max(same.trials, cell.trials), arms=(*arms.values(),))
            by_key[cell.key] = cell
        return list(by_key.values())

    @property
    def own_code(self) -> dict[str, OwnCode]:
        return {name: code for spec in self.specs for name, code in spec.own_code.items()}

    def toml(self) -> str:
        return "\n# Merged with the study:\n".join(spec.toml() for spec in self.specs)

    def has_spec(self, spec: Spec) -> bool:
        return not self.merged and self.spec.resolved() == spec.resolved()

    def with_versions(self, more: Versions) -> "Manifest":
        versions = dict(self.versions)
        for library, others in more.items():
            versions[library] = list(dict.fromkeys([*versions.get(library, []), *others]))
        return replace(self, versions=versions)


def read_manifest(folder: Path) -> Manifest:
    """For readers, who make do with one that has been altered."""
    path = folder / MANIFEST
    if not path.is_file():
        reason = f"it has no {MANIFEST}" if folder.is_dir() else "there is no such folder"
        advice = (
            _REPAIR if (folder / MARKER).exists() else "Give the folder that `cyclex run` wrote."
        )
        raise ValueError(f"{folder} is not a study: {reason}. {advice}")
    stored = _parsed(path.read_bytes(), path)
    manifest = _restored(stored, path)
    if _is_altered(stored):
        warnings.warn(f"{path} is damaged or was edited. `cyclex run` repairs it.", stacklevel=2)
    return manifest


def intact_manifest(folder: Path) -> Manifest | None:
    """None if it is missing or damaged."""
    with suppress(FileNotFoundError, DamageError):
        return decode_manifest((folder / MANIFEST).read_bytes(), folder / MANIFEST)
    return None


def decode_manifest(content: bytes, path: Path) -> Manifest:
    stored = _parsed(content, path)
    if _is_altered(stored):
        raise DamageError(f"{path} is damaged. {_REPAIR}")
    return _restored(stored, path)


def has_header(content: bytes) -> bool:
    """Whether cyclex wrote it, whatever has happened to it since."""
    return sum(map(operator.eq, content, HEADER)) >= len(HEADER) - _MOST_ALTERED_BYTES


def has_valid_checksum(content: bytes) -> bool:
    try:
        return content == _encoded(dict(json.loads(content)))
    except (ValueError, TypeError):
        return False


def manifest_for(name: str, spec: Spec, earlier: Manifest | None) -> Manifest:
    """The manifest under which this installation computes the runs of `spec`."""
    manifest = replace(earlier, spec=spec, merged=()) if earlier else Manifest(name, spec, {})
    return manifest.with_versions({library: [one] for library, one in installed_versions().items()})


def store_manifest(folder: Path, manifest: Manifest) -> None:
    stored = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "name": manifest.name,
        "versions": manifest.versions,
        "spec": manifest.spec.resolved(),
        "merged": [spec.resolved() for spec in manifest.merged],
        "redone": manifest.redone,
    }
    replace_file(folder / MANIFEST, _encoded(stored))
    (folder / MARKER).touch()


def record_versions(folder: Path, versions: Versions) -> None:
    manifest = decode_manifest((folder / MANIFEST).read_bytes(), folder / MANIFEST)
    store_manifest(folder, manifest.with_versions(versions))


def _parsed(content: bytes, path: Path) -> dict[str, Any]:
    try:
        stored = json.loads(content)
    except ValueError as error:
        raise DamageError(f"{path} is not valid JSON ({error}). {_REPAIR}") from error
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise DamageError(f"{path} was not written by cyclex. {_REPAIR}")
    version = stored.get("format_version")
    if not isinstance(version, int) or version < 1 or _has_flipped_version(stored):
        raise DamageError(f"{path} is damaged. {_REPAIR}")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path.parent} has format version {version}, and this cyclex reads "
            f"format versions up to {FORMAT_VERSION}. Upgrade cyclex to open it."
        )
    return stored


def _has_flipped_version(stored: dict[str, Any]) -> bool:
    """One flipped bit can make our format look like a later one."""
    is_one_bit_off = (stored["format_version"] ^ FORMAT_VERSION).bit_count() == 1
    ours = stored | {"format_version": FORMAT_VERSION}
    return is_one_bit_off and stored.get("checksum") == _checksum(ours)


def _restored(stored: dict[str, Any], path: Path) -> Manifest:
    try:
        return Manifest(
            stored["name"],
            restore_spec(stored["spec"]),
            dict(stored["versions"]),
            tuple(stored.get("redone", ())),
            tuple(map(restore_spec, stored.get("merged", ()))),
        )
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise DamageError(f"{path} is damaged ({error!r}). {_REPAIR}") from error


def _is_altered(stored: dict[str, Any]) -> bool:
    """Before format 3 there is no checksum to tell."""
    return "checksum" in stored and stored["checksum"] != _checksum(stored)


def _encoded(stored: dict[str, Any]) -> bytes:
    return (json.dumps(stored | {"checksum": _checksum(stored)}, indent=2) + "\n").encode()


def _checksum(stored: dict[str, Any]) -> str:
    rest = {key: value for key, value in stored.items() if key != "checksum"}
    return hashlib.sha256(json.dumps(rest, sort_keys=True).encode()).hexdigest()
