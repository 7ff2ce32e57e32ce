"""Progress on standard error: a bar in a terminal, and a line now and then in a log."""

import time
from importlib.util import find_spec
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

_LOG_SECONDS = 15.0
_SETTLING_SECONDS = 3.0


def note(text: str) -> None:
    console = Console(stderr=True, force_jupyter=False)
    console.print(text, markup=False, highlight=False, emoji=False, soft_wrap=True)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    if seconds < 90 * 60:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:,.1f} h"


class ProgressBar:
    def __init__(self, stored_runs: int, expected_runs: int) -> None:
        self._runs, self._expected_runs = stored_runs, expected_runs
        self._cores: int | None = None
        # Pace is runs per core-second from the first runs on, so neither start-up nor a change
        # in the cluster's size distorts the time left.
        self._paced_runs, self._core_seconds, self._paced_seconds = 0, 0.0, 0.0
        self._paced_at: float | None = None
        self._began = self._logged_at = time.monotonic()
        console = Console(stderr=True)
        # In a notebook the bar is a widget, and shows nothing without that package.
        can_draw = find_spec("ipywidgets") if console.is_jupyter else console.is_interactive
        self._bar = Progress(
            BarColumn(bar_width=24),
            TextColumn("{task.description}"),
            console=console,
            disable=not can_draw,
            refresh_per_second=4,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task(self._text(), total=expected_runs, completed=stored_runs)

    def __enter__(self) -> Self:
        if self._bar.disable:
            note(self._text())
        else:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar.disable:
            note(self._text())
        else:
            self._bar.stop()

    def advance(self, runs: int, cores: int) -> None:
        now = time.monotonic()
        self._runs, self._cores = self._runs + runs, cores
        if self._paced_at is not None:
            self._paced_runs += runs
            self._paced_seconds += now - self._paced_at
            self._core_seconds += (now - self._paced_at) * cores
        if runs or self._paced_at is not None:
            self._paced_at = now
        if not self._bar.disable:
            self._bar.update(self._task, completed=self._runs, description=self._text())
        elif now - self._logged_at >= _LOG_SECONDS:
            self._logged_at = now
            note(self._text())

    def _text(self) -> str:
        text = f"{self._runs:,} of {self._expected_runs:,} runs"
        if self._cores is None:
            return f"{text}, starting Ray"
        if self._cores == 0:
            return f"{text}, waiting for a node with CPUs"
        text += f" on {counted(self._cores, 'core')}"
        if self._paced_at is None and time.monotonic() - self._began >= _LOG_SECONDS:
            return f"{text}, awaiting the first results (a new installation compiles first)"
        runs_left = self._expected_runs - self._runs
        if runs_left and self._paced_runs and self._paced_seconds >= _SETTLING_SECONDS:
            seconds = runs_left * self._core_seconds / self._paced_runs / self._cores
            text += f", about {duration(seconds)} left"
        return text
