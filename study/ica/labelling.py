"""The paper's way to learn: unmix the observations once, and let each experiment label rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from cyclex.study.equivalence import narrowing
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.ica.protocol import Claims, Experiment, Fit, Options, Targets


@dataclass(frozen=True)
class Evidence:
    """What one experiment says about the rows. A row in neither list is unsure."""

    own: tuple[int, ...] = ()  # rows that belong to the targets
    foreign: tuple[int, ...] = ()  # rows that do not
    # Safe matching: `own` is a ranking, and the first rows that the class allows are taken.
    ranked: bool = False
    warnings: tuple[str, ...] = ()


class Unmixing:
    """What a mode learnt from the observations."""

    rows: Any  # of `I − W` in some order and scale: a square matrix with exact zeros
    warnings: tuple[str, ...]

    def examine(self, targets: Targets, data: Any) -> Evidence:
        """Compare an experiment with the observations. Earlier calls have no effect on this."""
        raise NotImplementedError

    @property
    def twins(self) -> Sequence[set[int]]:
        return ()

    def claims(self, candidates: EquivalenceClass) -> Claims | None:
        return None

    def doubts(self, candidates: EquivalenceClass) -> tuple[str, ...]:
        """Warnings that depend on whose row is whose."""
        return ()


@dataclass(eq=False)
class Labelling(Fit):
    unmixing: Unmixing
    options: Options
    candidates: EquivalenceClass
    _warnings: tuple[str, ...]
    _examined: dict[Experiment, Evidence] = field(default_factory=dict)  # shared with later fits

    @classmethod
    def of(cls, unmixing: Unmixing, options: Options) -> "Labelling":
        return cls(unmixing, options, EquivalenceClass(unmixing.rows), unmixing.warnings)

    def after(self, experiment: Experiment) -> "Labelling":
        targets = experiment.targets
        if experiment not in self._examined:
            self._examined[experiment] = self.unmixing.examine(targets, experiment.collect())
        evidence = self._examined[experiment]
        if evidence.ranked:
            left = narrowing.safely_matched(self.candidates, targets, evidence.own)
        else:
            left = narrowing.narrowed(self.candidates, targets, evidence.own, evidence.foreign)
        warnings = self._warnings + evidence.warnings
        if left is None:
            names = self.options.names
            named = ", ".join(names[target] if names else f"x{target}" for target in targets)
            warnings += (
                f"the experiment on {named} fits none of the remaining models, and was not used",
            )
        candidates = left or self.candidates
        return Labelling(self.unmixing, self.options, candidates, warnings, self._examined)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._warnings + self.doubts(self.candidates)

    def doubts(self, candidates: EquivalenceClass) -> tuple[str, ...]:
        return self.unmixing.doubts(candidates)

    @property
    def twins(self) -> Sequence[set[int]]:
        return self.unmixing.twins

    def claims(self, candidates: EquivalenceClass) -> Claims | None:
        return self.unmixing.claims(candidates)
