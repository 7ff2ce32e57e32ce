"""Array types, and the one way this package compiles a hot loop."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from cyclex.study.numerics.kernel_cache import cached_kernel
from numba.core import event
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function, **options: Any) -> _Function:
    """Compile on first use and cache on disk, if anywhere can be written. `options` are Numba's."""
    options = {"nogil": True, "error_model": "numpy", **options}
    _NOTICE.functions.add(function)
    kernel = cached_kernel(function, options) or numba.njit(**options)(function)
    return cast(_Function, kernel)


class _CompilingNotice(event.Listener):
    """Explains the wait, once. Numba raises this event only for what its cache lacks."""

    def __init__(self) -> None:
        self.functions: set[Callable[..., Any]] = set()
        self._given = False

    def on_start(self, compiling: event.Event) -> None:
        if not self._given and compiling.data["dispatcher"].py_func in self.functions:
            self._given = True
            logging.getLogger("cyclex").warning("Compiling for this machine; later runs skip this.")

    def on_end(self, _: event.Event) -> None:
        pass


_NOTICE = _CompilingNotice()
event.register("numba:compile", _NOTICE)
