"""Our code, packed for Ray's runtime environment, so that workers need only the libraries."""

import hashlib
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path

import cyclex

ROOT = Path(cyclex.__file__).resolve().parents[1]  # the folder that holds the package
ROOT_VARIABLE = "CYCLEX_DRIVER_ROOT"  # for the workers of an embedded Ray, which are sent no code
_SUBPACKAGES = ("analysis", "study", "tasks")


def package_files(root: Path = ROOT) -> dict[str, Path]:
    """Our files under `root`, a checkout or an installation, by their paths in a wheel."""
    folders = {"cyclex": root / "cyclex"}
    if not (root / "cyclex" / "study").is_dir():
        folders |= {f"cyclex/{name}": root / name for name in _SUBPACKAGES}
    return {
        f"{name}/{path.relative_to(folder).as_posix()}": path
        for name, folder in folders.items()
        for path in folder.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }


def code_digest(root: Path = ROOT) -> str:
    digest = hashlib.sha256()
    for name, path in sorted(package_files(root).items()):
        runs_on_workers = name.startswith(("cyclex/study/", "cyclex/tasks/"))
        # An editor's or a file system's stray copy has no module's name.
        if runs_on_workers and path.suffix == ".py" and path.stem.isidentifier():
            digest.update(name.encode())
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


def module_name(digest: str) -> str:
    return f"cyclex_{digest}"


@contextmanager
def py_module() -> Iterator[Path]:
    """Our package inside another, so that a worker's own installation cannot hide it."""
    with tempfile.TemporaryDirectory(prefix="cyclex-") as scratch:
        folder = Path(scratch, module_name(code_digest()))
        for name, path in package_files().items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, folder / name)
        (folder / "__init__.py").touch()
        version = metadata.version("cyclex")  # each run records it
        record = folder / f"cyclex-{version}.dist-info"
        record.mkdir()
        (record / "METADATA").write_text(f"Name: cyclex\nVersion: {version}\n")
        yield folder


def pinned_requirements() -> tuple[str, ...]:
    """The libraries that cyclex needs, at the versions that this process has."""
    needed = (line for line in metadata.requires("cyclex") or () if ";" not in line)
    names = (re.split(r"[^\w.-]", line)[0] for line in needed)
    return tuple(f"{name}=={version}" for name in names if (version := _version_of(name)))


def missing(pins: tuple[str, ...]) -> list[str]:
    return [pin for pin in pins if not _version_of(pin.partition("==")[0])]


def _version_of(library: str) -> str | None:
    return next((found.version for found in metadata.distributions(name=library)), None)
