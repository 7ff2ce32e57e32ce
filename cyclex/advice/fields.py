"""What `advise` found, as plain attributes."""

from dataclasses import dataclass, field
from pathlib import Path

from cyclex.advice.edges import Edge, GuessedEdge, UndecidedEdge
from cyclex.advice.mechanisms import Mechanism
from cyclex.advice.records import EdgeProbability, PlannedExperiment


@dataclass(frozen=True)
class Fields:
    variables: list[str]
    components: list[list[str]]  # the groups of variables that feed back on each other
    candidates: int | None  # the models that fit all the data; None if too many to count
    identified: bool
    next: list[str]  # the targets of the next experiment
    edges: list[Edge]  # the same, weight and all, in every remaining model
    undecided: list[UndecidedEdge]
    warnings: list[str]  # reasons to doubt the result or the data, worst first
    notes: list[str]  # what was guessed, left out or not checked
    _inputs: tuple[Path, ...] = field(default=(), repr=False, compare=False)
    absent_below: float | None = None  # no unlisted edge has a larger standardised weight
    unresolved: list[str] = field(default_factory=list)  # ICA could not separate their sources
    confounded: list[list[str]] = field(default_factory=list)  # pairs with a hidden common cause
    assumptions: list[str] = field(default_factory=list)  # that the data cannot fully check
    out_of_reach: list[list[str]] = field(default_factory=list)  # may stay open, as none can be set
    best_guess: list[GuessedEdge] = field(default_factory=list)  # the most likely single graph
    probability: float | None = None  # that the likeliest model is the right one of those that fit
    plan: list[PlannedExperiment] = field(default_factory=list)  # the next round
    edge_probabilities: list[EdgeProbability] = field(default_factory=list)  # those above 0.1%
    measurement_noise: dict[str, float] = field(default_factory=dict)  # its s.d., if any was found
    _curves: list[Mechanism] = field(default_factory=list, repr=False, compare=False)
    _weighted: bool = field(default=True, repr=False, compare=False)
    _has_intervals: bool = field(default=False, repr=False, compare=False)
    _rests_on_statements: bool = field(default=False, repr=False, compare=False)
    _in_doubt: bool = field(default=False, repr=False, compare=False)  # of the graph, by a warning
    _unchecked: bool = field(default=False, repr=False, compare=False)  # experiments were too small
    _over_budget: bool = field(default=False, repr=False, compare=False)

    @property
    def _guess_adds_nothing(self) -> bool:
        same = [edge[:2] for edge in self.best_guess] == [edge[:2] for edge in self.edges]
        return same and self.identified and not self._in_doubt
