"""Runs batches in a child process, and says which trial it was on if it dies."""

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Callable
from multiprocessing.connection import Pipe
from pathlib import Path

import psutil
from cyclex.tasks.runner.messages import Fault, Finished, WorkerError
from cyclex.tasks.runner.runtime_env import ROOT

ONE_THREAD = dict.fromkeys(
    [
        "MKL_NUM_THREADS",
        "NUMBA_NUM_THREADS",
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
    ],
    "1",
)
_POLL_SECONDS = 0.1
_START_ATTEMPTS = 3

# Our package is bound first: the folders added last may hold another checkout.
_CHILD = """
import gc, sys
gc.disable()  # until `serve`: imports make many objects, and no garbage
root, channel, ticks, *folders = sys.argv[1:]
sys.path.insert(0, root)
import cyclex
del sys.path[0]
from cyclex.tasks.runner.trial_process import serve
sys.path += [folder for folder in folders if folder not in sys.path]
serve(int(channel), int(ticks))
"""


class Supervisor:
    """`stop_reason` is asked several times a second, with the child's memory in bytes.

    If it gives a reason, the trial is ended for that reason. The child runs the code in `root`.
    """

    def __init__(
        self, stop_reason: Callable[[int], str | None], root: Path = ROOT, shipped: bool = False
    ) -> None:
        self._stop_reason, self._root, self._shipped = stop_reason, root, shipped
        self._child: _Child | None = None

    def run(self, payload: bytes) -> Finished | Fault | WorkerError:
        """Run a pickled batch."""
        for _ in range(_START_ATTEMPTS):
            child = self._child = self._child or _Child(self._root, self._shipped)
            try:
                answer = child.ask(payload, self._stop_reason)
            except BaseException:
                self.close()
                raise
            if not isinstance(answer, Fault):
                return answer
            self.close()
            if answer.position >= 0:
                return answer
            reason = answer.reason
        return WorkerError(f"it cannot start a trial ({reason}); see its Ray log")

    def close(self) -> None:
        if self._child:
            self._child.close()
            self._child = None


class _Child:
    def __init__(self, root: Path, shipped: bool) -> None:
        self._channel, their_channel = Pipe()
        self._ticks, their_ticks = os.pipe()
        os.set_blocking(self._ticks, False)
        shared = [their_channel.fileno(), their_ticks]
        environment = {**os.environ, **ONE_THREAD}
        if shipped:  # its record of the version must come before that of an installed cyclex
            paths = [str(root), os.environ.get("PYTHONPATH")]
            environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        self._process = psutil.Popen(
            [sys.executable, "-P", "-c", _CHILD, str(root), *map(str, shared), *sys.path],
            stdin=subprocess.DEVNULL,
            stdout=2,  # what a user's policy prints is not a result
            pass_fds=shared,
            env=environment,
        )
        their_channel.close()
        os.close(their_ticks)

    def ask(
        self, payload: bytes, stop_reason: Callable[[int], str | None]
    ) -> Finished | Fault | WorkerError:
        begun = 0
        with contextlib.suppress(EOFError, OSError, psutil.NoSuchProcess):
            self._channel.send_bytes(payload)
            while not self._channel.poll(_POLL_SECONDS):
                begun += self._new_ticks()
                if self._process.poll() is not None:  # a process that it forked holds the channel
                    raise EOFError
                if reason := stop_reason(self._process.memory_info().rss):
                    return Fault(begun - 1, "error", reason)
            answer = self._channel.recv()
            self._new_ticks()
            return answer
        code = self._process.wait()
        return Fault(begun + self._new_ticks() - 1, *_cause_of_death(code))

    def close(self) -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            self._process.kill()
        self._process.wait()
        self._channel.close()
        os.close(self._ticks)

    def _new_ticks(self) -> int:
        try:
            return len(os.read(self._ticks, 1 << 16))
        except BlockingIOError:
            return 0


def _cause_of_death(code: int) -> tuple[str, str]:
    if code == -signal.SIGALRM:
        return "timeout", "the time limit passed, and the trial had to be ended from outside"
    if code == -signal.SIGKILL:
        return "error", "the process was killed, most likely for lack of memory"
    if code < 0:
        return "error", f"the process crashed ({signal.strsignal(-code)})"
    return "error", f"the process exited with code {code}"
