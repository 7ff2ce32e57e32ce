"""Time a call, and print a Markdown table."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

_Result = TypeVar("_Result")


def timed(call: Callable[..., _Result], *arguments: Any, repeats: int = 1) -> tuple[_Result, float]:
    """The result, and the least wall time in seconds."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = call(*arguments)
        seconds.append(time.perf_counter() - start)
    return result, min(seconds)


def header(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def row(*values: object) -> None:
    cells = (f"{value:.3g}" if isinstance(value, float) else str(value) for value in values)
    print(f"| {' | '.join(cells)} |", flush=True)
