"""A mirror's files, brought to this machine."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cyclex.tasks.store.encoding import DamageError
from cyclex.tasks.store.ledger import Ledger
from cyclex.tasks.store.manifest import MANIFEST, Manifest, read_manifest
from cyclex.tasks.store.mirror.location import FAILURES, Location, is_uri
from cyclex.tasks.store.repeats import drop_repeats
from cyclex.tasks.store.revisions import replace_outdated


@contextmanager
def local_folder(study: str | os.PathLike[str]) -> Iterator[Path]:
    """A study to read: a folder itself, or a temporary copy of the mirror at a URI."""
    if not is_uri(study):
        yield Path(study).expanduser()
        return
    location = Location(study)
    with temporary_copy(location) as copy:
        try:
            found = download(location, copy)
        except FAILURES as error:
            raise OSError(f"Cannot read {location}: {error}") from error
        if not found:
            raise ValueError(f"There is no study at {location}. Give the URI that --mirror had.")
        manifest = read_manifest(copy)
        grid = Ledger(manifest.cells)
        replace_outdated(copy, grid, manifest.redone)
        drop_repeats([copy], grid)
        yield copy


def mirrored_manifest(location: Location) -> Manifest | None:
    with suppress(*FAILURES, DamageError), temporary_copy(location) as copy:
        (copy / MANIFEST).write_bytes(location.read(MANIFEST))
        return read_manifest(copy)
    return None


@contextmanager
def temporary_copy(location: Location) -> Iterator[Path]:
    """An empty folder. Errors that speak of it name `location` instead."""
    with tempfile.TemporaryDirectory(prefix="cyclex-mirror-") as copy:
        try:
            yield Path(copy)
        except ValueError as error:
            if copy not in str(error):
                raise
            message = str(error).replace(copy, str(location).rstrip("/"))
            raise ValueError(message.replace("--out", "--mirror")) from None


def download(location: Location, copy: Path) -> list[str]:
    """Fill the folder `copy`. Returns the names of the files."""
    names = []
    # The manifest last, so that it covers every run.
    for name in sorted(location.sizes(), key=lambda name: name == MANIFEST):
        (copy / name).parent.mkdir(exist_ok=True)
        with suppress(FileNotFoundError):  # deleted since it was listed
            (copy / name).write_bytes(location.read(name))
            names.append(name)
    return names
