"""What an ICA mode is given, and what it gives the designer."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

Targets = tuple[int, ...]

FEWEST_EXPERIMENT_SAMPLES = 10


def fewest_samples(variables: int) -> int:
    """The fewest observations that statistical tests are run on."""
    return max(30, 5 * variables)


class IcaError(ValueError):
    """The data cannot be unmixed. In a study, the trial's status is `failed`."""


@dataclass(frozen=True)
class Options:
    seed: int
    names: Sequence[str]  # of the variables, for messages
    error_level: float = 0.01
    soft: bool = False  # whether a target may keep some of its causes

    def rng(self, targets: Targets = ()) -> np.random.Generator:
        """Randomness for one data set, whatever the order in which the data sets come."""
        return np.random.default_rng([self.seed, len(targets), *targets])


@dataclass(frozen=True)
class Evidence:
    """What one experiment says about the rows. A row in neither list is unsure."""

    own: tuple[int, ...] = ()  # rows that belong to the targets
    foreign: tuple[int, ...] = ()  # rows that do not
    # Safe matching: `own` is a ranking, and the first rows that the class allows are taken.
    ranked: bool = False
    warnings: tuple[str, ...] = ()


class Unmixing(Protocol):
    """What a mode learnt from the observations."""

    @property
    def rows(self) -> Any:
        """The rows of `I − W` in some order and scale: a square matrix with exact zeros."""

    @property
    def warnings(self) -> tuple[str, ...]: ...

    def examine(self, targets: Targets, data: Any) -> Evidence:
        """Compare an experiment with the observations. Earlier calls have no effect on this."""
