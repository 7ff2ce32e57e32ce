"""A mirror's files, brought to this machine."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cyclex.tasks.spec.grid import cells
from cyclex.tasks.store.ledger import Ledger
from cyclex.tasks.store.manifest import MANIFEST, Manifest, read_manifest
from cyclex.tasks.store.mirror.merging import drop_repeats
from cyclex.tasks.store.mirror.place import Place, is_uri


@contextmanager
def local_folder(study: str | os.PathLike[str]) -> Iterator[Path]:
    """A study to read: a folder itself, or a temporary copy of the mirror at a URI."""
    if not is_uri(study):
        yield Path(study).expanduser()
        return
    place = Place(study)
    with temporary_copy(place) as copy:
        try:
            found = download(place, copy)
        except OSError as error:
            raise OSError(f"Cannot read {place}: {error}") from error
        if not found:
            raise ValueError(f"There is no study at {place}. Give the URI that --mirror had.")
        drop_repeats(copy, Ledger(cells(read_manifest(copy).spec)))
        yield copy


def mirrored_manifest(place: Place) -> Manifest | None:
    with suppress(OSError), temporary_copy(place) as copy:
        (copy / MANIFEST).write_bytes(place.read(MANIFEST))
        return read_manifest(copy)
    return None


@contextmanager
def temporary_copy(place: Place) -> Iterator[Path]:
    """An empty folder. Errors that speak of it name `place` instead."""
    with tempfile.TemporaryDirectory(prefix="cyclex-mirror-") as copy:
        try:
            yield Path(copy)
        except ValueError as error:
            if copy not in str(error):
                raise
            message = str(error).replace(copy, str(place).rstrip("/"))
            raise ValueError(message.replace("--out", "--mirror")) from None


def download(place: Place, copy: Path) -> list[str]:
    """Fill the folder `copy`. Returns the names of the files."""
    names = list(place.sizes())
    for name in reversed(names):  # the manifest last, so that it covers every run
        (copy / name).parent.mkdir(exist_ok=True)
        (copy / name).write_bytes(place.read(name))
    return names
