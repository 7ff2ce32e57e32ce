"""The paper's way to learn: unmix the observations once, and let each experiment label rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from cyclex.study.equivalence import narrowing
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.ica.protocol import Experiment, Fit, Needs
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.inference.estimate import Estimate
from cyclex.study.inference.options import Options, Targets
from cyclex.study.inference.posterior import members
from cyclex.study.inference.posterior.experiment import RowWeights


@dataclass(frozen=True)
class Evidence:
    """What one experiment says about the rows. A row in neither list is unsure."""

    own: tuple[int, ...] = ()  # rows that belong to the targets
    foreign: tuple[int, ...] = ()  # rows that do not
    # Safe matching: `own` is a ranking, and the first rows that the class allows are taken.
    ranked: bool = False
    weights: RowWeights | None = None  # among the unsure rows
    diagnostics: tuple[Diagnostic, ...] = ()


class Unmixing:
    """What a mode learnt from the observations."""

    rows: Any  # of `I − W` in some order and scale: a square matrix with exact zeros
    twins: Sequence[set[int]] = ()
    estimate: Estimate | None = None

    @cached_property
    def needs(self) -> Needs:
        return Needs(twins=self.twins)

    def examine(self, targets: Targets, data: Any) -> Evidence:
        """Compare an experiment with the observations. Earlier calls have no effect on this."""
        raise NotImplementedError

    def diagnostics(self, candidates: EquivalenceClass) -> Iterable[Diagnostic]:
        return ()


@dataclass(eq=False)
class Labelling(Fit):
    unmixing: Unmixing
    options: Options
    possible: EquivalenceClass  # the members that no experiment has ruled out
    weights: tuple[RowWeights, ...] = ()
    of_experiments: tuple[Diagnostic, ...] = ()
    _examined: dict[Experiment, Evidence] = field(default_factory=dict)  # shared with later fits

    @classmethod
    def of(cls, unmixing: Unmixing, options: Options) -> "Labelling":
        return cls(unmixing, options, EquivalenceClass(unmixing.rows))

    def __post_init__(self) -> None:
        self.candidates, self.needs = self.possible, self.unmixing.needs
        if self.weights:
            self.candidates = members.posterior(self.possible, self.weights)
            self.needs = replace(self.needs, repeatable=members.repeatable(self.weights))

    def after(self, experiment: Experiment) -> "Labelling":
        targets = experiment.targets
        if experiment not in self._examined:
            self._examined[experiment] = self.unmixing.examine(targets, experiment.collect())
        evidence = self._examined[experiment]
        if evidence.ranked:
            left = narrowing.safely_matched(self.possible, targets, evidence.own)
        else:
            left = narrowing.narrowed(self.possible, targets, evidence.own, evidence.foreign)
        diagnostics = self.of_experiments + evidence.diagnostics
        if left is None:
            return replace(self, of_experiments=(*diagnostics, self._contradiction(targets)))
        weights = (*self.weights, evidence.weights) if evidence.weights else self.weights
        return Labelling(self.unmixing, self.options, left, weights, diagnostics, self._examined)

    def diagnostics(self, candidates: EquivalenceClass) -> Iterator[Diagnostic]:
        yield from self.unmixing.diagnostics(candidates)
        yield from self.of_experiments
        if self.weights:
            yield from members.diagnostics(candidates, self.weights, self.options.names)

    @property
    def estimate(self) -> Estimate | None:
        return self.unmixing.estimate

    def _contradiction(self, targets: Targets) -> Diagnostic:
        names = self.options.names
        named = ", ".join(names[target] if names else f"x{target}" for target in targets)
        text = f"the experiment on {named} fits none of the remaining models, and was not used"
        return Diagnostic(Kind.CONTRADICTION, targets, text)
