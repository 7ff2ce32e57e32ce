"""What every fit is told, and how it fails."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

Targets = tuple[int, ...]

_MOST_LISTED = 8  # names in one message


class IcaError(ValueError):
    """The data cannot be unmixed. In a study, the run's status is `failed`."""


def _silent(_: str) -> None:
    pass


@dataclass(frozen=True)
class Options:
    seed: int
    names: Sequence[str]  # of the variables, for messages
    error_level: float = 0.01
    soft: bool = False  # whether a target may keep some of its causes
    progress: Callable[[str], None] = _silent  # told of each stage of a long fit
    shift: bool = False  # whether a target keeps all of its causes, and only its noise moves
    linear: bool = True  # whether the mode takes effects to be linear

    def rng(self, targets: Targets = ()) -> np.random.Generator:
        """Randomness for one data set, whatever the order in which the data sets come."""
        return np.random.default_rng([self.seed, len(targets), *targets])


def listed(names: Sequence[str], chosen: Any) -> str:
    """The names that a mask or a sequence of indices picks, for a message."""
    picked = [str(names[index]) for index in indices(chosen)]
    more = len(picked) - _MOST_LISTED
    return ", ".join(picked[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def indices(chosen: Any) -> tuple[int, ...]:
    """From a mask or a sequence of them."""
    chosen = np.asarray(chosen)
    return tuple((np.flatnonzero(chosen) if chosen.dtype == bool else chosen.astype(int)).tolist())


def title(targets: Targets, names: Sequence[str]) -> str:
    """Of a data set, for a message."""
    return f"the experiment on {listed(names, targets)}" if targets else "the observations"
