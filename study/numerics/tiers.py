"""Loops that are interpreted while their work is slight, so that a small job compiles nothing."""

import functools
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from cyclex.study.numerics.arrays import compiled
from cyclex.study.numerics.kernel_cache import is_cached

_Function = TypeVar("_Function", bound=Callable[..., Any])

_MOST_SECONDS = 0.25  # about half the time that one loop takes to compile
_MOST_ENTRIES = 5_000


def compiled_when_hot(function: _Function) -> _Function:
    """For a loop that Python calls, whose work goes with the size of its arguments, and whose
    results are the same to the last bit either way. Its helpers need `register_jitable`."""
    kernel, seconds = compiled(function), 0.0

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal seconds
        if seconds >= _MOST_SECONDS:
            return kernel(*arguments)
        if is_cached(kernel) or sum(map(np.size, arguments)) > _MOST_ENTRIES:
            seconds = _MOST_SECONDS
            return kernel(*arguments)
        start = time.thread_time()
        with np.errstate(all="ignore"):  # as in compiled code
            result = function(*arguments)
        seconds += time.thread_time() - start
        return result

    return cast(_Function, call)
