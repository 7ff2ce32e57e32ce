"""A mirror's files, brought to this machine."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cyclex.tasks.store.ledger import Ledger
from cyclex.tasks.store.manifest import MANIFEST, Manifest, read_manifest
from cyclex.tasks.store.mirror.location import Location, is_uri
from cyclex.tasks.store.mirror.merging import drop_repeats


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
        except OSError as error:
            raise OSError(f"Cannot read {location}: {error}") from error
        if not found:
            raise ValueError(f"There is no study at {location}. Give the URI that --mirror had.")
        drop_repeats(copy, Ledger(read_manifest(copy).cells))
        yield copy


def mirrored_manifest(location: Location) -> Manifest | None:
    with suppress(OSError), temporary_copy(location) as copy:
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
    names = list(location.sizes())
    for name in reversed(names):  # the manifest last, so that it covers every run
        (copy / name).parent.mkdir(exist_ok=True)
        (copy / name).write_bytes(location.read(name))
    return names
