"""Getting a Ray to run on: the caller's, one at an address, or an embedded one."""

import logging
import os
import secrets
import site
import socket
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import ray
from ray._private import ray_constants
from ray._private.utils import get_num_cpus
from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]

from tasks.runner.janitor import Janitor

_QUIET: dict[str, Any] = {"logging_level": logging.ERROR, "log_to_driver": False}
_LONGEST_TEMPORARY_FOLDER = 12  # about 90 bytes follow, and a socket's path may have 103
_CONNECT_SECONDS = 10
_SPARE_TASKS = 64  # the autoscaler adds nodes only for tasks that wait
_MOST_WORKERS_PER_CORE = 8
_MIB = 2**20


@dataclass(frozen=True)
class Supply:
    spare: int = 1
    most: int | None = None

    def tasks(self, cores: int) -> int:
        return self.most or cores + max(cores, self.spare)


@contextmanager
def ray_session(address: str | None, workers: int | None) -> Iterator[Supply]:
    """Be connected to Ray. Yields how many tasks to keep pending there."""
    if ray.is_initialized():
        if address is not None:
            raise ValueError(
                "This process is connected to Ray already. Leave out the address to use that "
                "cluster, or call ray.shutdown() first."
            )
        # Tasks pending at an interruption still run, so there are few. Cancelling one can abort
        # the whole process, through a race in Ray 2.61.
        yield Supply(spare=2, most=workers)
    elif address is None or address == "local":
        with _embedded(workers or local_cores()):
            yield Supply()
    else:
        with _connected(address):
            yield Supply(spare=_SPARE_TASKS, most=workers)


def local_cores() -> int:
    """The cores that this process may use: Slurm and containers grant only some."""
    granted = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(granted or 1, int(get_num_cpus(override_docker_cpu_warning=True))))


@contextmanager
def private_home() -> Iterator[Path]:
    """A temporary folder for a Ray's logs, sockets and access token."""
    parent = tempfile.gettempdir()
    if len(os.fsencode(parent)) > _LONGEST_TEMPORARY_FOLDER:
        parent = "/tmp"
    with tempfile.TemporaryDirectory("", "cyclex-", parent, ignore_cleanup_errors=True) as home:
        # Without this file, Ray asks the cloud providers' metadata addresses where it is.
        Path(home, "ray_bootstrap_config.yaml").write_text("{}\n")
        Path(home, ".ray").mkdir(mode=0o700)
        Path(home, ".ray", "auth_token").touch(mode=0o600)
        Path(home, ".ray", "auth_token").write_text(secrets.token_hex(32))
        # Ray keeps its token for the life of the process, and this one is for this Ray alone.
        tokens = AuthenticationTokenLoader.instance()
        tokens.reset_cache()
        try:
            yield Path(home)
        finally:
            tokens.reset_cache()


@contextmanager
def loopback_only(home: Path) -> Iterator[None]:
    """Ray processes started in this block listen and talk on loopback alone."""
    environment = {
        "HOME": str(home),
        "PYTHONUSERBASE": site.getuserbase(),  # these two would otherwise move with HOME
        "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME", os.path.expanduser("~/.cache")),  # noqa: PTH111
        "PYTHONBREAKPOINT": os.environ.get("PYTHONBREAKPOINT", ""),  # Ray would leave its own
        "RAY_TMPDIR": str(home),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
        "RAY_memory_monitor_refresh_ms": "0",  # the supervisor does this, and knows the trial
    }
    with _patched(os.environ, environment), _ray_constants(ENABLE_RAY_CLUSTER=False):
        yield


@contextmanager
def _embedded(workers: int) -> Iterator[None]:
    if workers > _MOST_WORKERS_PER_CORE * local_cores():
        raise ValueError(
            f"workers: {workers:,} would swamp this machine's {local_cores()} cores. "
            "Ask for fewer, or give the address of a cluster."
        )
    with private_home() as home, closing(Janitor(home)) as janitor:
        try:
            with loopback_only(home):
                ray.init(
                    address="local",
                    num_cpus=workers,
                    num_gpus=0,
                    include_dashboard=False,
                    object_store_memory=(80 + 8 * workers) * _MIB,
                    **_QUIET,
                )
            janitor.note_processes()
            yield
        finally:
            janitor.note_processes()
            ray.shutdown(wait_for_processes=True)


@contextmanager
def _connected(address: str) -> Iterator[None]:
    try:
        if address != "auto":
            _knock(address)
        with _ray_constants():
            ray.init(address=address, **_QUIET)
    except (OSError, ValueError, RuntimeError) as error:
        ray.shutdown()
        raise ValueError(
            f"Cannot use the Ray cluster at {address!r}: {error}\nGive --address the HOST:PORT "
            "that `ray start --head` printed, or `auto` on a node of the cluster."
        ) from error
    try:
        yield
    finally:
        ray.shutdown()


def _knock(address: str) -> None:
    """Fail now if nothing listens there. Ray would keep trying for many minutes."""
    parts = urlsplit(address if "://" in address else f"//{address}")
    port = parts.port or (10001 if parts.scheme == "ray" else None)
    if not parts.hostname or port is None:
        raise ValueError("it is not of the form HOST:PORT")
    socket.create_connection((parts.hostname, port), _CONNECT_SECONDS).close()


def _ray_constants(**values: bool) -> AbstractContextManager[None]:
    """Ray reads these from the environment once, on import, which the caller may have done."""
    # Under `uv run`, Ray would copy the working folder, results and all, to every worker.
    return _patched(vars(ray_constants), {"RAY_ENABLE_UV_RUN_RUNTIME_ENV": False, **values})


@contextmanager
def _patched(mapping: Any, values: dict[str, Any]) -> Iterator[None]:
    before = {key: mapping[key] for key in values if key in mapping}
    mapping.update(values)
    try:
        yield
    finally:
        for key in values:
            mapping.pop(key, None)
        mapping.update(before)
