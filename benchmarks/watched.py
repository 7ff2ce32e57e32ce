"""Run the command line as a user would, and watch its time and memory."""

import contextlib
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

CYCLEX = [sys.executable, "-m", "cyclex"]
_POLL_SECONDS = 0.05


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mib: float  # of the command's own process, without Ray's


def cyclex(*arguments: str | Path) -> Cost:
    began, peak = time.perf_counter(), 0
    process = psutil.Popen([*CYCLEX, *map(str, arguments)], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            peak = max(peak, process.memory_info().rss)
        time.sleep(_POLL_SECONDS)
    if process.returncode:
        raise SystemExit(f"cyclex {arguments[0]} exited with {process.returncode}")
    return Cost(time.perf_counter() - began, peak / 2**20)
