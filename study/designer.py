"""The designer's loop, as in the paper's Algorithm 1: choose targets, and learn from the data.

A trial and `cyclex.Designer` both run it. It never sees the true model.
"""

from collections.abc import Callable, Collection, Iterable, Sequence

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass, structure
from cyclex.study.ica.protocol import Experiment, Fit, Targets
from cyclex.study.numerics.arrays import Floats
from cyclex.study.policies import target_sets
from cyclex.study.policies.protocol import Policy
from numpy.typing import NDArray

# What a user knows: from a class to the members that agree with it, and any contradictions.
Knowledge = Callable[[EquivalenceClass], tuple[EquivalenceClass, Sequence[str]]]


class Loop:
    def __init__(
        self,
        fit: Fit,
        policy: Policy,
        names: Sequence[str],
        rule: int | str = 1,
        verify: int = 0,
        knowledge: Knowledge = lambda candidates: (candidates, ()),
        cannot: Collection[int] = (),
    ) -> None:
        self._policy, self._names, self._rule = policy, names, rule
        # A check sets a new variable, so as many checks as variables means all of them.
        self._checks_left = verify if verify < len(names) else np.inf
        self._knowledge = knowledge
        self._done: set[Targets] = set()
        self._spent = np.zeros(len(names), bool)  # barred, or once an experiment's only target
        self._spent[list(cannot)] = True
        self._tested = self._spent.copy()  # barred, or once any experiment's target
        self._needed: Targets | None = None
        self._adopt(fit)

    @property
    def identified(self) -> bool:
        return self.candidates.identified and not self.fit.unresolved

    @property
    def warnings(self) -> list[str]:
        of_fit = (*self.fit.warnings, *self.fit.doubts(self.candidates))
        return list(dict.fromkeys((*of_fit, *self._contradictions, *self._policy.means.notes)))

    def suggest(self) -> Targets:
        if self._needed is None:
            # The class means little until the sources are separated, so that comes first.
            self._needed = self._resolving_targets() or self._narrowing_targets()
        return self._needed or self._checking_targets()

    def learn(self, experiment: Experiment, fit: Fit | None = None) -> None:
        """`fit` is `self.fit.after(experiment)`, if the caller has it already."""
        fit, targets = fit or self.fit.after(experiment), experiment.targets
        self._checks_left -= self.identified or self._needed == ()
        self._done.add(targets)
        self._spent[targets[0]] |= len(targets) == 1
        self._tested[list(targets)] = True
        self._adopt(fit)

    @property
    def graph_is_settled(self) -> bool:
        """Whether the members left differ only in rows that no experiment tells apart."""
        open_variables = (variable for block in self.candidates.blocks() for variable in block)
        return not self.fit.unresolved and all(map(self._has_only_twins, open_variables))

    def what_stays_open(self) -> str:
        if self.fit.unresolved:
            return (
                f"the experiments did not settle the causes of {self._named(self.fit.unresolved)}"
            )
        groups = "; ".join(map(self._named, self.candidates.blocks()))
        if self.graph_is_settled:
            return (
                "the graph is settled, but not whose mechanism is whose, "
                f"since these variables' rows have the same support: {groups}"
            )
        return f"the experiments did not settle the rows of {groups}"

    def _adopt(self, fit: Fit) -> None:
        self.fit = fit
        # Rows that are still mixed would contradict what is known, to no purpose.
        known = (fit.candidates, ()) if fit.unresolved else self._knowledge(fit.candidates)
        self.candidates, self._contradictions = known
        self._needed = None

    def _narrowing_targets(self) -> Targets:
        blocks = structure(self.candidates).blocks
        if not blocks:
            return ()
        scores = np.where(self._spent, -np.inf, self._policy.scores(self.candidates))
        if self.fit.twins:
            scores[[v for b in blocks for v in b.variables if self._has_only_twins(v)]] = -np.inf
        if self._rule != 1:
            targets = target_sets.best_set(self._rule, scores, blocks, self._policy)
            if targets not in self._done:
                return targets
        if all(scores[block.variables].max() == -np.inf for block in blocks):
            return ()
        return target_sets.best_target(scores)

    def _resolving_targets(self) -> Targets:
        if not self.fit.unresolved:
            return ()
        targets = self._best_set(self.fit.worth_beside, self._spent, self._rule)
        if targets in self._done:
            return self._best_set(self.fit.worth_beside, self._spent, 1)
        return targets

    def _checking_targets(self) -> Targets:
        if self._checks_left <= 0:
            return ()
        priorities = self.fit.priorities()
        return self._best_set(lambda _: priorities, self._tested, self._rule)

    def _best_set(
        self, worth: Callable[[Targets], Floats], barred: NDArray[np.bool_], rule: int | str
    ) -> Targets:
        """An experiment shows its targets' effects on the others, so at least half stay free."""
        most = {target_sets.ANY: len(barred), target_sets.PER_COMPONENT: 1}.get(str(rule), rule)
        barred = barred.copy()
        targets: Targets = ()
        for _ in range(min(int(most), max(1, len(barred) // 2))):
            if not (best := target_sets.best_target(np.where(barred, -np.inf, worth(targets)))):
                break
            barred[best], targets = True, (*targets, *best)
        return tuple(sorted(targets))

    def _has_only_twins(self, variable: int) -> bool:
        rows = self.candidates.rows_for(variable)
        return any(twins.issuperset(rows) for twins in self.fit.twins)

    def _named(self, variables: Iterable[int]) -> str:
        return ", ".join(self._names[variable] for variable in variables)
