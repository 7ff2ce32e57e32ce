"""What an ICA mode is given, and what it gives the designer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.numerics.arrays import Floats

Targets = tuple[int, ...]

FEWEST_EXPERIMENT_SAMPLES = 10


def fewest_samples(variables: int) -> int:
    """The fewest observations that statistical tests are run on."""
    return max(30, 5 * variables)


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

    def rng(self, targets: Targets = ()) -> np.random.Generator:
        """Randomness for one data set, whatever the order in which the data sets come."""
        return np.random.default_rng([self.seed, len(targets), *targets])


@dataclass(frozen=True, eq=False)
class Experiment:
    """Arms that make the same experiment share one of these, so it can key shared work."""

    targets: Targets
    collect: Callable[[], Any]  # gives its data, which are too large to keep for every mode


@dataclass(frozen=True)
class Claims:
    """Statements that all hold together, but for the error level. They cover the causes of the
    variables that have one row left."""

    low: Floats  # `[i, j]` bounds the effect of `j` on `i`, where that edge is listed
    high: Floats
    absent_below: float  # no unlisted edge has a larger standardised weight


class Fit:
    """All that a mode has learnt so far. It never changes, so that arms can share it."""

    candidates: EquivalenceClass

    def after(self, experiment: Experiment) -> "Fit":
        raise NotImplementedError

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the answer as it stands now."""
        return ()

    def doubts(self, candidates: EquivalenceClass) -> tuple[str, ...]:
        """Further reasons, which depend on whose row is whose: for this fit's class, or a part."""
        return ()

    @property
    def unresolved(self) -> tuple[int, ...]:
        """Variables whose causes need an experiment, although `candidates` does not show it."""
        return ()

    @property
    def twins(self) -> Sequence[set[int]]:
        """Groups of rows that no experiment tells apart."""
        return ()

    @property
    def confounded(self) -> tuple[tuple[int, int], ...]:
        """Pairs of variables that were found to share a hidden cause."""
        return ()

    def priorities(self) -> Floats:
        """Each variable's worth as a target that resolves or tests the answer, rather than
        narrows the class. −inf bars it. Here: the more edges it has, the more it tests."""
        edges = self.candidates.weights(next(self.candidates.members())) != 0
        return (edges.sum(axis=0) + edges.sum(axis=1)).astype(float)

    def worth_beside(self, targets: Targets) -> Floats:
        """While some are `unresolved`: each variable's worth as one more target of an experiment
        that has these already. −inf if it would settle nothing more."""
        return self.priorities()

    def claims(self, candidates: EquivalenceClass) -> Claims | None:
        """For this fit's class, or for a part of it that other knowledge has left."""
        return None


@dataclass(frozen=True)
class Mode:
    """What a mode needs and gives. Other code asks this, and never for the mode's name."""

    fit: Callable[[Any, Options], Fit]
    reads: Literal["samples", "rows", "jacobians"] = "samples"
    gives_weights: bool = True  # or else only the graph
    linear_only: bool = True
    takes_soft: bool = True  # interventions
    takes_several_targets: bool = True
    tests: bool = False  # it uses `error_level`
    most_variables: int = 1_000
    fewest_samples: Callable[[int], int] = lambda variables: variables + 1
    assumptions: tuple[str, ...] = ()  # that its data cannot fully check, as told to a user
