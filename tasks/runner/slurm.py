"""What Slurm has granted this job on this node, as its environment tells."""

import contextlib
import functools
import os
import time

import psutil

_MIB = 2**20
_RESCAN_SECONDS = 5  # reading every process's environment is too slow to do at each poll


def granted_cores() -> int:
    """0 if Slurm sets no limit."""
    return _number("SLURM_CPUS_PER_TASK") or _number("SLURM_CPUS_ON_NODE")


def granted_memory() -> int:
    """In bytes; 0 if Slurm sets no limit."""
    cores = _number("SLURM_CPUS_ON_NODE") or granted_cores() or 1
    return _MIB * (_number("SLURM_MEM_PER_NODE") or cores * _number("SLURM_MEM_PER_CPU"))


def used_memory() -> int:
    """The resident memory of the job's processes."""
    used = 0
    for process in _job_processes(time.monotonic() // _RESCAN_SECONDS):
        with contextlib.suppress(psutil.Error):
            used += process.memory_info().rss
    return used


@functools.lru_cache(maxsize=1)
def _job_processes(_period: float) -> set[psutil.Process]:
    found = {psutil.Process()}
    if job := os.environ.get("SLURM_JOB_ID"):
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error):
                if process not in found and process.environ().get("SLURM_JOB_ID") == job:
                    # A Ray worker's title overwrites the environment that others can see.
                    found |= {process, *process.children(recursive=True)}
    return found


def _number(variable: str) -> int:
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else 0
