"""ICA modes: ways to get the shuffled rows of `I − W`, and to see which an experiment changed."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal

from study.ica.protocol import Options, Unmixing


@dataclass(frozen=True)
class Mode:
    module: str  # has `fit(observed, options)`; loaded on first use, as solvers are slow to import
    reads: Literal["samples", "rows", "jacobians"]

    def fit(self, observed: Any, options: Options) -> Unmixing:
        return import_module(self.module).fit(observed, options)


MODES = {
    "oracle": Mode("study.ica.oracle", reads="rows"),
    "fastica": Mode("study.ica.fastica", reads="samples"),
    "calibrated": Mode("study.ica.calibrated", reads="samples"),
    "jacobian": Mode("study.ica.jacobian", reads="jacobians"),
}


def checked_error_level(level: float) -> float:
    if not (isinstance(level, int | float) and 1e-12 <= level <= 0.5):
        raise ValueError(f"the error level must be from 1e-12 to 0.5, not {level!r}")
    return level
