"""Where compiled kernels are kept, and when they are out of date.

Numba looks at a kernel's own file only, yet it builds in the kernels and constants that the file
imports. So the cache is keyed on those files too.
"""

import hashlib
import os
import re
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

_STUDY = Path(__file__).parents[1]
_IMPORT = re.compile(r"^ *(?:from|import) cyclex\.study([\w.]*)(?: import (\([^)]*|.*))?", re.M)


def cached_kernel(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """A kernel with a cache on disk, or None if no cache can be had."""
    with suppress(RuntimeError, OSError, AttributeError):  # the last, if Numba's insides change
        kernel = _with_writable_cache(function, options)
        index = kernel._cache._cache_file
        index._source_stamp = (index._source_stamp, source_digest(function.__code__.co_filename))
        return kernel
    return None


@cache
def is_cached(kernel: Any) -> bool:
    """Whether it was on disk, and up to date, when first asked for."""
    with suppress(OSError, AttributeError):
        return bool(kernel._cache._cache_file._load_index())
    return False


@cache
def source_digest(file: str) -> str:
    """Of a file, and of every file of ours that it imports, directly or not."""
    found, waiting = set(), [Path(file)]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _imported_files(path)
    return hashlib.sha256("\0".join(sorted(map(_text, found))).encode()).hexdigest()


@cache
def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")


@cache
def _imported_files(path: Path) -> list[Path]:
    return [file for module in _imported_modules(path) for file in _file_of(module)]


def _imported_modules(path: Path) -> Iterator[Path]:
    for dotted, names in _IMPORT.findall(_text(path)):
        module = _STUDY.joinpath(*dotted.split("."))
        yield module
        if module.is_dir():  # the names may be modules themselves
            yield from (module / name for name in re.findall(r"\w+", names))


def _file_of(module: Path) -> Iterator[Path]:
    return filter(Path.is_file, (module / "__init__.py", module.with_suffix(".py")))


def _with_writable_cache(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    with suppress(RuntimeError):  # neither the installation nor the home can be written
        return numba.njit(cache=True, **options)(function)
    chosen = numba.config.CACHE_DIR
    try:
        numba.config.CACHE_DIR = str(_private_scratch())
        return numba.njit(cache=True, **options)(function)
    finally:
        numba.config.CACHE_DIR = chosen


def _private_scratch() -> Path:
    """A cache holds code, so nobody else may be able to write to it."""
    if not hasattr(os, "getuid"):
        return Path(tempfile.gettempdir(), "cyclex-kernels")  # on Windows, each user has their own
    folder = Path(tempfile.gettempdir(), f"cyclex-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if status.st_uid != os.getuid() or status.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
        raise PermissionError(f"{folder} is not private")
    return folder
