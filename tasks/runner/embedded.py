"""A Ray of our own, on loopback, that ends with the run."""

import ipaddress
import logging
import os
import secrets
import site
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import ray
from cyclex.tasks.runner.cleanup import Cleanup
from cyclex.tasks.runner.internals import forget_token, patched, ray_constants
from cyclex.tasks.runner.progress import note
from cyclex.tasks.runner.resource_limits import local_cores
from cyclex.tasks.runner.runtime_env import ROOT, ROOT_VARIABLE

QUIET: dict[str, Any] = {"logging_level": logging.ERROR, "log_to_driver": False}
JOB_SETTINGS = "RAY_JOB_CONFIG_JSON_ENV_VAR"
_LONGEST_TEMPORARY_FOLDER = 12  # about 90 bytes follow, and a socket's path may have 103
_MOST_WORKERS_PER_CORE = 8
_MIB = 2**20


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
        forget_token()
        try:
            yield Path(home)
        finally:
            forget_token()  # it is for this Ray alone


@contextmanager
def loopback_only(home: Path) -> Iterator[None]:
    """Ray processes started in this block listen and talk on loopback alone."""
    environment = {
        "HOME": str(home),
        "PYTHONUSERBASE": site.getuserbase(),  # these two would otherwise move with HOME
        "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME", os.path.expanduser("~/.cache")),  # noqa: PTH111
        "PYTHONBREAKPOINT": os.environ.get("PYTHONBREAKPOINT", ""),  # Ray would leave its own
        JOB_SETTINGS: None,  # in a Ray Job, they name files that only its cluster has
        "RAY_TMPDIR": str(home),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
        "RAY_memory_monitor_refresh_ms": "0",  # the supervisor does this, and knows the trial
    }
    with patched(os.environ, environment), ray_constants(ENABLE_RAY_CLUSTER=False):
        yield


@contextmanager
def embedded(workers: int) -> Iterator[None]:
    if workers > _MOST_WORKERS_PER_CORE * local_cores():
        raise ValueError(
            f"workers: {workers:,} would swamp this machine's {local_cores()} cores. "
            "Ask for fewer, or give the address of a cluster."
        )
    with private_home() as home, closing(Cleanup(home)) as cleanup:
        try:
            with loopback_only(home), patched(os.environ, {ROOT_VARIABLE: str(ROOT)}):
                ray.init(
                    address="local",
                    num_cpus=workers,
                    num_gpus=0,
                    include_dashboard=False,
                    object_store_memory=(80 + 8 * workers) * _MIB,
                    **QUIET,
                )
            cleanup.track_processes()
            _warn_unless_on_loopback()
            yield
        finally:
            cleanup.track_processes()
            ray.shutdown(wait_for_processes=True)


def _warn_unless_on_loopback() -> None:
    for node in ray.nodes():
        if not ipaddress.ip_address(address := node["NodeManagerAddress"]).is_loopback:
            note(
                f"Warning: this version of Ray listens on {address}. To keep it on loopback, set "
                "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=0 before Python starts."
            )
