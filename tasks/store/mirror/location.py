"""Whole files at a URI, through pyarrow's file systems."""

import errno
import os
import re
from functools import cached_property
from pathlib import Path
from urllib.parse import parse_qs, quote, unquote

import pyarrow as pa
from cyclex.tasks.store.atomic import replace_file
from cyclex.tasks.store.manifest import MANIFEST, MARKER
from cyclex.tasks.store.ownership import is_harmless
from cyclex.tasks.store.parts import PART_NAME, RESULTS
from pyarrow import fs

FAILURES = (OSError, pa.ArrowException)  # what a location raises when it is out of reach
_URI = re.compile(r"([A-Za-z][A-Za-z0-9+.-]+)://(.*)", re.DOTALL)
_FORMS = "file:///FOLDER, s3://BUCKET/FOLDER or gs://BUCKET/FOLDER"
_READ_ATTEMPTS = 3
_S3_TIMEOUT_SECONDS = 10
_GS_RETRY_SECONDS = 15  # its client would keep trying for 15 minutes
_PERMANENT_ERRNOS = (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOTDIR, errno.EEXIST)
# pyarrow gives a store's error as text only. A refusal without a body may be a proxy's.
_PERMANENT_TEXT = re.compile(
    r"NO_SUCH_BUCKET|Bucket '.*' not found|INVALID_ACCESS_KEY_ID|SIGNATURE_DOES_NOT_MATCH"
    r"|ACCESS_DENIED(?!.*No response body)"  # S3
    r"|curlCode: (60|77)\b|wrong version number"  # a bad certificate; a server without TLS
    r"|\b(NOT_FOUND|PERMISSION_DENIED|UNAUTHENTICATED)\b"  # Google Cloud Storage
)
# Of a URI's options, those that survive in a rebuilt S3 client.
_REBUILT_OPTIONS = {"region", "scheme", "endpoint_override"}


def is_uri(location: str | os.PathLike[str]) -> bool:
    return bool(_URI.fullmatch(os.fspath(location)))


def without_secrets(uri: str) -> str:
    """Keys may stand before the bucket, and tokens among the options."""
    return re.sub(r"^(?!file:)(\w+://)(?:[^@]*:[^@]*@)?([^?]*).*", r"\1\2", uri, flags=re.DOTALL)


def is_permanent(error: BaseException) -> bool:
    """Whether waiting cannot help, as with a missing bucket or wrong keys."""
    code = getattr(error, "errno", None)
    return code in _PERMANENT_ERRNOS or bool(_PERMANENT_TEXT.search(str(error)))


class Location:
    """Files are named as in a study's folder."""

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
        """The files that are named as a study's. Refuses a location with others, and no study."""
        if self.folder and self.folder.is_file():
            raise ValueError(f"{self} is a file. A mirror needs a folder of its own.")
        listing = self._listing()
        sizes = {name: size for name, size in listing.items() if _is_study_file(name)}
        others = [
            name for name in listing.keys() - sizes.keys() if not is_harmless(Path(name).name)
        ]
        if others and not sizes.keys() & {MANIFEST, MARKER}:
            raise ValueError(
                f"{self} is not a study, and it is not empty (it holds {min(others)}). "
                "A mirror needs a folder of its own."
            )
        return sizes

    def _listing(self) -> dict[str, int]:
        """A store need not list folders, so it is listed whole. A disk's folder may be vast."""
        system, root = self._opened
        folders = [root, f"{root}/{RESULTS}"] if self.folder else [root]
        listing = {}
        for folder in folders:
            selector = fs.FileSelector(folder, allow_not_found=True, recursive=not self.folder)
            for entry in system.get_file_info(selector):
                name = entry.path.removeprefix(f"{root}/")
                if entry.is_file or (self.folder and name != RESULTS):
                    listing[name] = entry.size
        return listing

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
        if parse_qs(self._uri.partition("?")[2]).keys() <= _REBUILT_OPTIONS:
            system = _with_timeouts(system)
        return system, root.rstrip("/")


def _is_study_file(name: str) -> bool:
    folder, _, base = name.rpartition("/")
    return name in (MANIFEST, MARKER) or (folder == RESULTS and bool(PART_NAME.fullmatch(base)))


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
