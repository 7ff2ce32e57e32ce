"""Progress on standard error, for work that may be too busy to report on time."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread

_BEAT = 2.0  # seconds
_QUIET_SHARE = 0.1  # of the time so far, for which an unchanged status is not repeated


@contextmanager
def heartbeat(status: str) -> Iterator[Callable[[str], None]]:
    """Yields a function that sets the status. Work that ends within a beat shows nothing."""
    started, done = time.monotonic(), Event()

    def update(text: str) -> None:
        nonlocal status
        status = text

    def beat() -> None:
        shown, shown_at = "", 0.0
        while not done.wait(_BEAT):
            elapsed = time.monotonic() - started
            if status != shown or elapsed - shown_at > _QUIET_SHARE * elapsed:
                shown, shown_at = status, elapsed
                print(f"[{elapsed:3.0f} s] {shown}", file=sys.stderr, flush=True)

    (thread := Thread(target=beat, daemon=True)).start()
    try:
        yield update
    finally:
        done.set()
        thread.join()
