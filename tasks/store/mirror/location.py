"""Whole files at a URI, through pyarrow's file systems."""

import os
import re
from functools import cached_property
from pathlib import Path
from urllib.parse import parse_qs, quote, unquote

import pyarrow as pa
from cyclex.tasks.store.atomic import replace_file
from cyclex.tasks.store.manifest import MANIFEST
from cyclex.tasks.store.ownership import HARMLESS
from cyclex.tasks.store.parts import RESULTS
from pyarrow import fs

_URI = re.compile(r"([A-Za-z][A-Za-z0-9+.-]+)://(.*)", re.DOTALL)
_PART = re.compile(r"part-(\d+)\.parquet")
_FORMS = "file:///FOLDER, s3://BUCKET/FOLDER or gs://BUCKET/FOLDER"
_READ_ATTEMPTS = 3
_S3_TIMEOUT_SECONDS = 10
_GS_RETRY_SECONDS = 15  # its client would keep trying for 15 minutes


def is_uri(location: str | os.PathLike[str]) -> bool:
    return bool(_URI.fullmatch(os.fspath(location)))


def without_secrets(uri: str) -> str:
    """Keys may stand before the bucket, and tokens among the options."""
    return re.sub(r"^(?!file:)(\w+://)(?:[^@]*:[^@]*@)?([^?]*).*", r"\1\2", uri, flags=re.DOTALL)


def part_number(name: str) -> int:
    return int(Path(name).stem.removeprefix("part-"))


class Location:
    """Files are named as in a study's folder. `OSError` means that it is out of reach."""

    def __init__(self, uri: str | os.PathLike[str]) -> None:
        self._uri = os.fspath(uri)
        self.folder: Path | None = None  # if it is on this machine
        match = _URI.fullmatch(self._uri)
        scheme, rest = (match[1].lower(), match[2]) if match else ("", self._uri)
        if rest and not scheme and not re.match(r"(file|s3|gs|gcs):/", rest):
            self.folder = Path(rest).expanduser().resolve()
        elif scheme == "file" and rest.removeprefix("localhost").startswith("/"):
            self.folder = Path(unquote(rest.removeprefix("localhost"))).resolve()
        elif scheme in ("s3", "gs", "gcs") and re.match(r"[^/?]", rest):
            self._uri = _for_pyarrow(scheme, rest)
        else:
            raise ValueError(f"{str(self)!r} is not of the form {_FORMS}.")

    def __str__(self) -> str:
        return without_secrets(self._uri)

    def sizes(self) -> dict[str, int]:
        """The study's files. Refuses a location that holds something else."""
        system, root = self._opened
        if self.folder and self.folder.is_file():
            raise ValueError(f"{self} is a file. A mirror needs a folder of its own.")
        top, parts = (
            {
                entry.base_name: entry.size
                for entry in system.get_file_info(fs.FileSelector(folder, allow_not_found=True))
            }
            for folder in (root, f"{root}/{RESULTS}")
        )
        if MANIFEST in top:
            found = {f"{RESULTS}/{name}": parts[name] for name in filter(_PART.fullmatch, parts)}
            return {MANIFEST: top[MANIFEST], **found}
        if strangers := top.keys() - HARMLESS - (set() if parts else {RESULTS}):
            raise ValueError(
                f"{self} is not a study, and it is not empty (it holds {min(strangers)}). "
                "A mirror needs a folder of its own."
            )
        return {}

    def read(self, name: str) -> bytes:
        system, root = self._opened
        path = f"{root}/{name}"
        # A store is asked for the size, then for that many bytes of what may be a newer object.
        for _ in range(_READ_ATTEMPTS):
            with system.open_input_file(path) as file:
                size, content = file.size(), file.read()
            if self.folder or size == len(content) == system.get_file_info(path).size:
                return content
        raise OSError(f"{name} keeps changing")

    def write(self, name: str, content: bytes) -> None:
        """However this ends, a reader meets the old file or the new one."""
        if self.folder:
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            replace_file(self.folder / name, content)
            return
        system, root = self._opened
        # An object appears when its stream closes, even on an exception: so one write only.
        with system.open_output_stream(f"{root}/{name}", compression=None) as stream:
            stream.write(content)

    def delete(self, name: str) -> None:
        system, root = self._opened
        system.delete_file(f"{root}/{name}")

    @cached_property
    def _opened(self) -> tuple[fs.FileSystem, str]:
        """Not before it is needed, as finding a bucket's region takes the network."""
        if self.folder:
            return fs.LocalFileSystem(), str(self.folder)
        try:
            system, root = fs.FileSystem.from_uri(self._uri)
        except pa.ArrowException as error:
            reason = str(error).replace(self._uri, str(self))
            raise ValueError(f"Cannot use {self}: {reason}") from None
        return _with_timeouts(system), root.rstrip("/")


def _with_timeouts(system: fs.FileSystem) -> fs.FileSystem:
    """A silent S3 server would hold each request for 100 s, and a URI cannot say otherwise."""
    match system.type_name, system.__reduce__():
        case "s3", (_, (dict(options),)):
            limits = {
                "connect_timeout": _S3_TIMEOUT_SECONDS,
                "request_timeout": _S3_TIMEOUT_SECONDS,
                "retry_strategy": fs.AwsStandardS3RetryStrategy(max_attempts=2),
            }
            if "allow_delayed_open" in options:  # one request, so a kill leaves nothing behind
                limits["allow_delayed_open"] = True
            return fs.S3FileSystem(**options | limits)
    return system


def _for_pyarrow(scheme: str, rest: str) -> str:
    path, _, options = rest.partition("?")
    if scheme != "s3" and "retry_limit_seconds" not in parse_qs(options):
        options = f"{options}&retry_limit_seconds={_GS_RETRY_SECONDS}".lstrip("&")
    return f"{scheme}://{quote(path, safe='/%:@+=')}" + f"?{options}" * bool(options)
