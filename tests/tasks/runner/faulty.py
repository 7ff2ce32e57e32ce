"""Policies that misbehave."""

import ctypes
import os
import signal
import sys
import time
from pathlib import Path


def sound(candidates, rng):
    return rng.choice(candidates.blocks()[0])


def slow(candidates, rng):
    if "pytest" not in sys.modules:  # the loop that it is compared with need not wait
        time.sleep(0.01)
    return sound(candidates, rng)


def hang(candidates, rng):
    ctypes.PyDLL(None).sleep(600)  # in native code, holding the GIL


def crash(candidates, rng):
    ctypes.string_at(0)


def hoard(candidates, rng):
    held = b"x" * 2**29
    time.sleep(600)
    return held


def tell_threads(candidates, rng):
    from threadpoolctl import threadpool_info

    raise RuntimeError({pool["num_threads"] for pool in threadpool_info()})


def crash_until_mended(candidates, rng):
    if not Path(__file__).with_name("mended").exists():
        os.kill(os.getpid(), signal.SIGKILL)
    return sound(candidates, rng)
