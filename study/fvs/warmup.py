"""Call compiled loops under a deadline, even on a new machine, where compiling takes seconds.

A thread compiles one loop at a time. The caller waits for a share of its time, and then goes on
without: it interprets the loop, or skips it.
"""

import contextlib
import os
import threading
from typing import Any

import numba
import numpy as np
from cyclex.study.numerics.deadline import Deadline
from numba.core import event

_PATIENCE = 0.25  # as a share of the time left
_MOST_ENTRIES_INTERPRETED = 100_000
_POLL_SECONDS = 0.05

_compiler: threading.Thread | None = None
_failed: set[Any] = set()


def is_ready(loop: Any, deadline: Deadline, *arguments: Any) -> bool:
    """Whether `loop(*arguments)` would start at once."""
    global _compiler
    if loop in _failed or getattr(loop, "overloads", True):  # plain with NUMBA_DISABLE_JIT
        return True
    patience = Deadline(_PATIENCE * deadline.seconds_left)
    if deadline.endless:
        _wait(patience)
    if not deadline.passed and not _is_busy():
        _compiler = threading.Thread(target=_compile, args=(loop, arguments))
        _compiler.start()
        _wait(patience)
    return bool(loop.overloads)


def call(loop: Any, deadline: Deadline, *arguments: Any) -> Any:
    """The result of a loop that calls no other, and whose steps are limited."""
    while not is_ready(loop, deadline, *arguments):
        deadline.check()
        if sum(map(np.size, arguments)) <= _MOST_ENTRIES_INTERPRETED:
            return loop.py_func(*arguments)
        _wait(deadline)
    return loop(*arguments)


def _is_busy() -> bool:
    return _compiler is not None and _compiler.is_alive()


def _wait(deadline: Deadline) -> None:
    while _compiler and _is_busy() and not deadline.passed:
        _compiler.join(min(_POLL_SECONDS, deadline.seconds_left))


def _compile(loop: Any, arguments: tuple[Any, ...]) -> None:
    with event.install_listener("numba:run_pass", _StopAtExit()), contextlib.suppress(SystemExit):
        try:
            loop.compile(tuple(map(numba.typeof, arguments)))
        except Exception:
            _failed.add(loop)  # the caller meets the error itself, in its own thread


class _StopAtExit(event.Listener):
    """Python waits for its threads before it exits, and killing one inside LLVM could crash it."""

    def on_start(self, _: Any) -> None:
        if threading.current_thread() is _compiler and not threading.main_thread().is_alive():
            raise SystemExit

    def on_end(self, _: Any) -> None:
        pass


if hasattr(os, "register_at_fork"):  # a child would inherit Numba's lock, held by nobody
    os.register_at_fork(before=lambda: _wait(Deadline(None)))
