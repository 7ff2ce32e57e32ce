"""Getting a Ray to run on: the caller's, one at an address, or an embedded one."""

import json
import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

import ray
from cyclex.tasks.runner.embedded import JOB_SETTINGS, QUIET, embedded
from cyclex.tasks.runner.internals import patched, ray_constants
from cyclex.tasks.runner.prefetch import Prefetch
from cyclex.tasks.runner.probe import probe_cluster
from cyclex.tasks.runner.progress import note
from cyclex.tasks.runner.resource_limits import local_cores
from cyclex.tasks.runner.runtime_env import py_module

_CLIENT_PORT = 10001
_SPARE_TASKS = 64  # the autoscaler adds nodes only for tasks that wait


@contextmanager
def ray_session(address: str | None, workers: int | None) -> Iterator[Prefetch]:
    """Be connected to Ray. Yields how many tasks to keep pending there."""
    if ray.is_initialized():
        if address is not None:
            raise ValueError(
                "This process is connected to Ray already. Leave out the address to use that "
                "cluster, or call ray.shutdown() first."
            )
        # Tasks pending at an interruption still run, so once there are cores, tasks are few.
        # Cancelling one can abort the whole process, through a race in Ray 2.61.
        yield Prefetch(spare=2, most=workers, grows_below=1)
    elif (chosen := chosen_address(address)) == "local":
        with embedded(workers or local_cores()):
            yield Prefetch()
    else:
        with _connected(with_port(chosen)):
            yield Prefetch(spare=_SPARE_TASKS, most=workers, grows_below=math.inf)


def chosen_address(address: str | None) -> str:
    """The user's; else that in RAY_ADDRESS, which every Ray Job has; else "local"."""
    inherited = os.environ.get("RAY_ADDRESS")
    if address not in (None, "auto") or not inherited:
        return "local" if address is None else address
    if inherited.startswith(("http://", "https://")):
        if address is None:
            note(
                f"Running on this machine, as RAY_ADDRESS ({inherited}) is for `ray job submit`, "
                "which would run the study there."
            )
        return address or "local"
    if address is None and inherited != "local":
        note(f"Using the Ray cluster in RAY_ADDRESS, {inherited}; `--address local` would not.")
    return inherited


def with_port(address: str) -> str:
    """Ray's client has no default port, though its server has."""
    parts = urlsplit(address)
    if parts.scheme == "ray" and not re.search(r":\d+$", parts.netloc):
        return f"ray://{parts.netloc}:{_CLIENT_PORT}"
    return address


@contextmanager
def _connected(address: str) -> Iterator[None]:
    # Ray refuses to merge two lists of modules, so ours replaces a job's, and includes it.
    job = json.loads(os.environ.get(JOB_SETTINGS) or "{}").get("runtime_env") or {}
    inherited = os.environ.get("RAY_ADDRESS")
    environment = {"RAY_ADDRESS": None, "RAY_OVERRIDE_JOB_RUNTIME_ENV": "1"}
    try:
        with patched(os.environ, environment), ray_constants(), py_module() as code:
            if JOB_SETTINGS not in os.environ or address != inherited:  # else it runs this job
                probe_cluster(address)
            modules = [*job.get("py_modules", []), str(code)]
            ray.init(address=address, runtime_env={"py_modules": modules}, **QUIET)
    except (OSError, ValueError, RuntimeError, ray.exceptions.RayError) as error:
        ray.shutdown()
        raise ValueError(
            f"Cannot use the Ray cluster at {address!r}: {error}\nGive --address the HOST:PORT "
            "that `ray start --head` printed, `auto` on a node of the cluster, or `local`."
        ) from error
    try:
        yield
    finally:
        ray.shutdown()
