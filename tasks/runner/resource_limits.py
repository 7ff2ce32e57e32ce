"""The cores and memory that this process may use. Slurm and containers grant only some.

They do so through control groups, and a limit may sit on any ancestor of the process's own.
A Slurm without them states its grant in the environment only.
"""

import contextlib
import functools
import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import psutil
from cyclex.tasks.runner import slurm

MEMBERSHIP = Path("/proc/self/cgroup")
GROUPS = Path("/sys/fs/cgroup")
# The limit, the use, and the prefix in `memory.stat`: for version 2 of the groups, and version 1.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ""),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)
_QUOTA_FILES = (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"])


class Memory(NamedTuple):
    used: int
    total: int
    cores: int  # that share it


def local_cores() -> int:
    granted = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [granted or 1, *filter(None, [slurm.granted_cores()])]
    for group in _groups("cpu"):
        for names in _QUOTA_FILES:
            with contextlib.suppress(OSError, ValueError):  # no such file, or "max"
                text = " ".join((group / name).read_text() for name in names)
                quota, period = map(int, text.split())
                if quota > 0:
                    limits.append(quota // period)
    return max(1, min(limits))


def memory_limits() -> Iterator[Memory]:
    """The machine's, and that of each group, or else of the Slurm job, that is held to less."""
    machine = psutil.virtual_memory()
    yield Memory(machine.total - machine.available, machine.total, os.cpu_count() or 1)
    for group, (_, use, prefix), total, cores in _limited_groups():
        with contextlib.suppress(OSError, ValueError, KeyError):
            stat = dict(map(str.split, (group / "memory.stat").read_text().splitlines()))
            cache = sum(int(stat[f"{prefix}{age}_file"]) for age in ("active", "inactive"))
            yield Memory(int((group / use).read_text()) - cache, total, cores)
    if (granted := slurm.granted_memory()) and not _limited_groups():
        yield Memory(slurm.used_memory(), granted, local_cores())


@functools.cache
def _limited_groups() -> list[tuple[Path, tuple[str, str, str], int, int]]:
    found = []
    for group in _groups("memory"):
        for files in _MEMORY_FILES:
            with contextlib.suppress(OSError, ValueError):
                if (total := int((group / files[0]).read_text())) < psutil.virtual_memory().total:
                    found.append((group, files, total, local_cores()))
    return found


def _groups(controller: str) -> Iterator[Path]:
    """Up to the root, which in a container is often the only one that can be seen."""
    with contextlib.suppress(OSError):
        for line in MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                own = Path(path.lstrip("/"))
                root = GROUPS / controller if controllers else GROUPS
                yield from (root / group for group in (own, *own.parents))
