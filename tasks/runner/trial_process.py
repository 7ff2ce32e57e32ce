"""The child process in which trials run. See `supervisor` for its other end."""

import ctypes
import gc
import os
import pickle
import resource
import signal
import sys
import time
from collections.abc import Iterator
from multiprocessing.connection import Connection
from typing import Any

import pyarrow as pa
from cyclex.tasks.runner.batch import Batch
from cyclex.tasks.runner.messages import Finished, WorkerError
from cyclex.tasks.runner.packing import pack_runs
from cyclex.tasks.store.columns import SCHEMA
from cyclex.tasks.trial import Run, run_trials
from numba.core import event

_PR_SET_PDEATHSIG = 1
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_LONGEST_ALARM = 1e8  # seconds; the system's timer overflows on infinity


class _Alarm(event.Listener):
    """Has the kernel end this process, which works whoever holds the GIL.

    Its clock stands still while Numba compiles, which only a process's first trials pay for.
    """

    def __init__(self) -> None:
        self.compiling_seconds = 0.0
        self._depth = 0
        self._seconds_left = self._paused_at = 0.0
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGALRM])
        event.register("numba:compiler_lock", self)

    def set(self, seconds: float) -> float:
        """Ring in `seconds`, or never if that is 0. Returns the seconds that were left."""
        return signal.setitimer(signal.ITIMER_REAL, min(seconds, _LONGEST_ALARM))[0]

    def on_start(self, _: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self._seconds_left, self._paused_at = self.set(0), time.perf_counter()

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.compiling_seconds += time.perf_counter() - self._paused_at
            self.set(self._seconds_left)


def serve(channel: int, ticks: int) -> None:
    """Answer each batch that arrives on `channel`, writing a byte to `ticks` before each trial."""
    if sys.platform == "linux":
        libc = ctypes.CDLL(None)
        libc.prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if hasattr(libc, "mallopt"):  # or each data set's memory is returned, and faulted in again
            libc.mallopt(_M_MMAP_THRESHOLD, 2**25)
            libc.mallopt(_M_TRIM_THRESHOLD, 2**27)
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])  # Ctrl-C is for the driver
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    for descriptor in (channel, ticks):
        os.set_inheritable(descriptor, False)
    gc.freeze()  # so that no collection goes through the libraries' objects
    gc.enable()
    supervisor, alarm = Connection(channel), _Alarm()
    while True:
        try:
            payload = supervisor.recv_bytes()
        except EOFError:
            return
        try:
            batch = pickle.loads(payload)
        except Exception as error:
            supervisor.send(WorkerError(f"it cannot load the study ({error!r})"))
        else:
            supervisor.send(_run(batch, ticks, alarm))


def _run(batch: Batch, ticks: int, alarm: _Alarm) -> Finished:
    began, alarm.compiling_seconds = time.perf_counter(), 0.0
    runs, trials = [], 0
    for found in _trials(batch, ticks, alarm):
        runs += found
        trials += 1
        if time.perf_counter() - began > batch.seconds:
            break
    alarm.set(0)
    seconds = time.perf_counter() - began - alarm.compiling_seconds
    return Finished(trials, seconds, pack_runs(pa.Table.from_pylist(runs, SCHEMA)))


def _trials(batch: Batch, ticks: int, alarm: _Alarm) -> Iterator[list[Run]]:
    for group in batch.groups:
        work = [(span.cell, span.arms) for span in group]
        for index in group[0].trials:
            on_one_graph = run_trials(work, index, group[0].fvs)
            for span in group:
                os.write(ticks, b".")
                alarm.set(span.hard_limit)
                yield next(on_one_graph)
