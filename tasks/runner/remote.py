"""What happens on a Ray worker."""

import functools
import hashlib
import os
import socket
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ray._common.utils import get_system_memory
from ray._private.utils import get_used_memory

from tasks.runner.messages import Fault, Finished, Refusal
from tasks.runner.supervisor import Supervisor

_ROOT = Path(__file__).resolve().parents[2]
_MEMORY_NEARLY_FULL = 0.9  # at 0.95 Ray kills workers, not knowing which trial is to blame


def code_identity() -> tuple[str, str]:
    """Where this process's code is, and its digest."""
    digest = hashlib.sha256()
    for path in sorted([*_ROOT.glob("study/**/*.py"), *_ROOT.glob("tasks/**/*.py")]):
        if path.stem.isidentifier():  # not an editor's or a file system's stray copy
            digest.update(path.relative_to(_ROOT).as_posix().encode())
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{socket.gethostname()}:{_ROOT}", digest.hexdigest()[:12]


def entry_point() -> Callable[[tuple[str, str], bytes], Any]:
    """The Ray task. Being local, it is pickled by value, and so loads whatever the worker has."""

    def run_batch(driver_code: tuple[str, str], payload: bytes) -> Any:
        import importlib.util
        import os
        import sys

        package = importlib.util.find_spec("cyclex")
        if package is None or package.origin is None:
            raise ModuleNotFoundError("cyclex is not installed")
        # Ray puts the driver's folder first on the path, and it may hold a user's `tasks.py`.
        sys.path.insert(0, os.path.dirname(os.path.dirname(package.origin)))  # noqa: PTH120
        try:
            from tasks.runner.remote import supervise
        finally:
            del sys.path[0]
        return supervise(driver_code, payload)

    return run_batch


def supervise(driver_code: tuple[str, str], payload: bytes) -> Finished | Fault | Refusal:
    (place, digest), supervisor = _worker()
    driver_place, driver_digest = driver_code
    if digest != driver_digest and place != driver_place:
        reason = f"its code ({digest}) is not the version that the driver has ({driver_digest})"
        return Refusal(f"{place}: {reason}")
    outcome = supervisor.run(payload)
    return Refusal(f"{place}: {outcome.reason}") if isinstance(outcome, Refusal) else outcome


def memory_objection(held: int) -> str | None:
    """Object when the node is nearly full and this trial holds much of a core's share."""
    total = get_system_memory()
    if held > total / (os.cpu_count() or 1) / 2 and get_used_memory() > _MEMORY_NEARLY_FULL * total:
        return f"out of memory: the trial held {held / 2**30:.1f} of {total / 2**30:.1f} GiB"
    return None


@functools.cache
def _worker() -> tuple[tuple[str, str], Supervisor]:
    return code_identity(), Supervisor(memory_objection)
