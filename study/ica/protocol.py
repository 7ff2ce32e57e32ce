"""What an ICA mode is given, and what it gives the designer."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.inference.diagnostics import Diagnostic
from cyclex.study.inference.estimate import Estimate
from cyclex.study.inference.options import IcaError, Options, Targets
from cyclex.study.numerics.arrays import Floats

__all__ = ["Experiment", "Fit", "IcaError", "Mode", "Needs", "Options", "Targets"]


@dataclass(frozen=True, eq=False)
class Experiment:
    """Arms that make the same experiment share one of these, so it can key shared work."""

    targets: Targets
    collect: Callable[[], Any]  # gives its data, which are too large to keep for every mode


@dataclass(frozen=True, eq=False)
class Needs:
    """What further experiments must settle, and can, beyond what the class shows."""

    unresolved: tuple[int, ...] = ()  # variables whose causes need an experiment
    pairs: Floats | None = None  # for those: `[i, j]` is the worth of setting `j` with `i` free
    twins: Sequence[set[int]] = ()  # groups of rows that no experiment tells apart
    repeatable: frozenset[Targets] = frozenset()  # experiments whose repeat would add evidence
    # Each variable's worth as a target that tests the answer; −inf bars it. By default, its degree.
    checks: Floats | None = None


class Fit(ABC):
    """All that a mode has learnt so far. It never changes, so that arms can share it."""

    candidates: EquivalenceClass  # with the posterior's weights, if experiments left doubt
    needs: Needs

    @abstractmethod
    def after(self, experiment: Experiment) -> "Fit": ...

    @abstractmethod
    def diagnostics(self, candidates: EquivalenceClass) -> Iterable[Diagnostic]:
        """Some depend on whose row is whose, so they are for this fit's class or a part of it."""

    @property
    @abstractmethod
    def estimate(self) -> Estimate | None:
        """None if the mode takes its rows to be exact."""


@dataclass(frozen=True)
class Mode:
    """What a mode needs and gives. Other code asks this, and never for the mode's name."""

    fit: Callable[[Any, Options], Fit]
    reads: Literal["samples", "rows", "jacobians"] = "samples"
    gives_weights: bool = True  # or else only the graph
    gives_probabilities: bool = True  # or else it cannot say how sure it is
    takes_few_samples: bool = False  # in an experiment: as few as one, with its targets held
    linear_only: bool = True
    takes_soft: bool = True  # interventions
    takes_held: bool = True  # targets that do not vary
    sets_every_variable: bool = False  # so that no experiment is left to verify with
    tests: bool = False  # it uses `error_level`
    most_variables: int = 1_000
    fewest_samples: Callable[[int], int] = lambda variables: variables + 1
    assumptions: tuple[str, ...] = ()  # that its data cannot fully check, as told to a user
