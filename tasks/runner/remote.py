"""What happens on a Ray worker."""

import functools
import importlib.util
import pickle
import socket
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from cyclex.tasks.runner.messages import WorkerError
from cyclex.tasks.runner.resource_limits import memory_limits
from cyclex.tasks.runner.runtime_env import (
    ROOT,
    ROOT_VARIABLE,
    code_digest,
    missing,
    module_name,
    pinned_requirements,
)
from cyclex.tasks.runner.supervisor import Supervisor
from cyclex.tasks.versions import installed_versions

_MEMORY_NEARLY_FULL = 0.9  # at 0.95 Ray kills workers, not knowing which trial is to blame
_ADVICE = (
    "Give cyclex the cluster's address, before this process connects to Ray, and it sends its "
    "code along; or install the same cyclex on every node"
)

# A node, its libraries' versions, and a pickled outcome or the reason for a refusal. These are
# plain types, as with `ray://` they pass through the head, which may lack our code.
Reply = tuple[str, dict[str, str], bytes | str]


class _Driver(NamedTuple):
    place: str
    digest: str
    version: str
    pins: tuple[str, ...]


class _Worker(NamedTuple):
    place: str
    versions: dict[str, str]
    supervisor: Supervisor | str  # or why there is none


def entry_point() -> Callable[[bytes], Reply]:
    """The Ray task. Being local, it is pickled by value, and so loads whatever the worker has."""
    digest = code_digest()
    driver = (_place(ROOT), digest, installed_versions()["cyclex"], pinned_requirements())
    shipped_name, advice, variable = module_name(digest), _ADVICE, ROOT_VARIABLE

    def run_batch(payload: bytes) -> tuple[str, dict[str, str], bytes | str]:
        import importlib.util
        import os
        import pathlib
        import socket
        import sys

        if variable in os.environ:  # the working folder may hold another checkout
            root = pathlib.Path(os.environ[variable])
        elif (shipped := importlib.util.find_spec(shipped_name)) and shipped.origin:
            root = pathlib.Path(shipped.origin).parent
        elif (installed := importlib.util.find_spec("cyclex")) and installed.origin:
            root = pathlib.Path(installed.origin).parents[1]
        else:
            return socket.gethostname(), {}, f"cyclex is not installed there. {advice}"
        # Ray puts the driver's folder first on the path, and it may hold a user's `cyclex.py`.
        sys.path.insert(0, str(root))
        try:
            from cyclex.tasks.runner.remote import serve_batch
        except ImportError as error:
            return f"{socket.gethostname()}:{root}", {}, f"{error}. {advice}"
        finally:
            del sys.path[0]
        return serve_batch(driver, payload)

    return run_batch


def serve_batch(driver: tuple[str, str, str, tuple[str, ...]], payload: bytes) -> Reply:
    place, versions, supervisor = _worker(_Driver(*driver))
    if isinstance(supervisor, str):
        return place, versions, supervisor
    outcome = supervisor.run(payload)
    if not isinstance(outcome, WorkerError):
        return place, versions, pickle.dumps(outcome)
    if absent := " ".join(missing(_Driver(*driver).pins)):
        return place, versions, f"it lacks libraries. On every node, run `pip install {absent}`"
    return place, versions, outcome.reason


def out_of_memory(held: int) -> str | None:
    """A reason to stop, if memory is nearly full and this trial holds much of a core's share."""
    for used, total, cores in memory_limits():
        if used > _MEMORY_NEARLY_FULL * total and held > total / cores / 2:
            return f"out of memory: the trial held {held / 2**30:.1f} of {total / 2**30:.1f} GiB"
    return None


@functools.cache
def _worker(driver: _Driver) -> _Worker:
    versions, root = dict(installed_versions()), ROOT
    package = importlib.util.find_spec("cyclex")
    if package and package.origin and versions.get("cyclex") == driver.version:
        installed = Path(package.origin).resolve().parents[1]
        if installed != ROOT and code_digest(installed) == driver.digest:
            root = installed  # its kernels may be compiled already
    place, shipped = _place(root), root.name == module_name(driver.digest)
    if shipped:
        place, versions["cyclex"] = socket.gethostname(), driver.version
    elif place != driver.place and (digest := code_digest(root)) != driver.digest:
        reason = f"its code ({digest}) is not the version that the driver has ({driver.digest})"
        return _Worker(place, versions, f"{reason}. {_ADVICE}")
    return _Worker(place, versions, Supervisor(out_of_memory, root, shipped))


def _place(root: Path) -> str:
    return f"{socket.gethostname()}:{root}"
