"""The next experiments: those that resolve the fit, narrow the class, or check the answer."""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from cyclex.study import rounds
from cyclex.study.equivalence.members import EquivalenceClass, structure
from cyclex.study.ica.protocol import Fit, Targets
from cyclex.study.inference.pair_condition import pairs_tried_beside
from cyclex.study.inference.posterior.members import MOST_REPEATS
from cyclex.study.numerics.arrays import Floats, Mask
from cyclex.study.policies import target_sets
from cyclex.study.policies.protocol import Policy, Situation


class Choice(NamedTuple):
    targets: Targets
    by_policy: bool = False


@dataclass
class Round:
    waiting: list[Choice]
    checks: bool = False  # whether the answer needs none of these experiments
    taken: int = 0

    def take(self, targets: Targets) -> Choice | None:
        choice = next((choice for choice in self.waiting if choice.targets == targets), None)
        if choice:
            self.waiting.remove(choice)
            self.taken += 1
        return choice


class Planner:
    def __init__(
        self, policy: Policy, rule: int | str, batch: int | str, size: int, cannot: Collection[int]
    ) -> None:
        self._policy, self._rule, self._batch = policy, rule, batch
        self._most = size if batch == rounds.ALL else min(int(batch), size)
        self._done: Counter[Targets] = Counter()
        self._spent = np.zeros(size, bool)  # barred, or once an experiment's only target
        for variable in cannot:
            self._spent[variable] = True
        self._cannot = set(cannot)
        self._tested = self._spent.copy()  # barred, or once any experiment's target

    def record(self, targets: Targets, for_good: bool = False) -> None:
        """`for_good`: it is never to be repeated."""
        self._done[targets] += MOST_REPEATS if for_good else 1
        if len(targets) == 1:
            self._spent[targets[0]] = True
        for target in targets:
            self._tested[target] = True

    def plan(self, fit: Fit, now: Situation, checks_left: float) -> Round:
        # The class means little until the sources are separated, so that comes first.
        needed = self._fill(self._resolving, fit, now, self._most) if fit.needs.unresolved else []
        if not needed and not now.candidates.identified:
            if self._batch == rounds.ALL:
                needed = self._non_adaptive(fit, now)
            needed = needed or self._fill(self._narrowing, fit, now, self._most)
        if needed:
            return Round(needed)
        checks = self._fill(self._checking, fit, now, int(min(checks_left, self._most)))
        return Round(checks, checks=True)

    def could_go_on(self, fit: Fit, candidates: EquivalenceClass) -> bool:
        """Whether some experiment would help, at any cost."""
        helps = np.zeros(len(self._spent), bool)
        for block in structure(candidates).blocks:
            helps[block.variables] = True
        helps[self.with_only_twins(fit, candidates)] = False
        if fit.needs.unresolved:
            helps |= _worth_beside(fit, ()) > -np.inf
        return bool((helps & ~self._exhausted(fit)).any())

    @staticmethod
    def with_only_twins(fit: Fit, candidates: EquivalenceClass) -> list[int]:
        """The open variables whose rows no experiment tells apart."""
        return [
            variable
            for twins in fit.needs.twins
            for block in candidates.blocks()
            for variable in block
            if twins.issuperset(candidates.rows_for(variable))
        ]

    def _fill(
        self,
        choose: Callable[[Fit, Situation, list[Targets]], Choice],
        fit: Fit,
        now: Situation,
        most: int,
    ) -> list[Choice]:
        choices: list[Choice] = []
        while len(choices) < most:
            if choices:
                now = now._replace(costs=now.costs.after(choices[-1].targets))
            choice = choose(fit, now, [choice.targets for choice in choices])
            if not choice.targets:
                break
            choices.append(choice)
        return choices

    def _narrowing(self, fit: Fit, now: Situation, planned: list[Targets]) -> Choice:
        blocks = structure(now.candidates).blocks
        scores = self._scores(fit, now, planned)
        targets: Targets = ()
        if self._rule != 1:
            targets = target_sets.best_set(self._rule, scores, blocks, self._policy, now.costs)
        is_done = targets in self._done and targets not in self._repeatable(fit)
        if self._rule == 1 or is_done or targets in planned:
            targets = target_sets.best_target_if_any_helps(scores, blocks)
        return Choice(targets, self._policy.chose(targets))

    def _non_adaptive(self, fit: Fit, now: Situation) -> list[Choice]:
        design = rounds.non_adaptive(now, self._scores(fit, now, []), self._rule)
        done = self._done.keys() - self._repeatable(fit)
        return [Choice(t, self._policy.chose(t)) for t in design if t not in done]

    def _scores(self, fit: Fit, now: Situation, planned: list[Targets]) -> Floats:
        barred = self._exhausted(fit)
        if now.costs.budget < np.inf:
            barred |= now.costs.unaffordable
        for targets in planned:
            barred[targets[0]] |= len(targets) == 1
        if fit.needs.twins:
            barred[self.with_only_twins(fit, now.candidates)] = True
        return np.where(barred, -np.inf, rounds.expected_scores(self._policy, now, planned))

    def _repeatable(self, fit: Fit) -> set[Targets]:
        useful = (t for t in fit.needs.repeatable if self._done[t] < MOST_REPEATS)
        return {targets for targets in useful if self._cannot.isdisjoint(targets)}

    def _exhausted(self, fit: Fit) -> Mask:
        """The variables that it is no use to set alone."""
        spent = self._spent.copy()
        for targets in fit.needs.repeatable and self._repeatable(fit):
            spent[targets[0]] &= len(targets) > 1
        return spent

    def _resolving(self, fit: Fit, now: Situation, planned: list[Targets]) -> Choice:
        barred = _with(self._spent, planned)
        needed = self._new_set(self._per_cost(partial(_worth_beside, fit), now), barred, now)
        if needed and self._policy.resolves(now.candidates):
            scores = self._policy.scores(now)
            targets = self._new_set(lambda _: scores, barred, now)
            if targets and self._policy.chose(targets):
                return Choice(targets, by_policy=True)
        return Choice(needed)

    def _checking(self, fit: Fit, now: Situation, planned: list[Targets]) -> Choice:
        priorities = _degrees(now.candidates) if fit.needs.checks is None else fit.needs.checks
        worth = self._per_cost(lambda _: priorities, now)
        return Choice(self._new_set(worth, _with(self._tested, planned), now))

    def _per_cost(
        self, worth: Callable[[Targets], Floats], now: Situation
    ) -> Callable[[Targets], Floats]:
        if self._policy.uses_costs:
            return lambda targets: worth(targets) / now.costs.relative
        return worth

    def _new_set(self, worth: Callable[[Targets], Floats], barred: Mask, now: Situation) -> Targets:
        """An experiment shows its targets' effects on the others, so at least half stay free."""
        rule, barred = self._rule, barred.copy()
        most = {target_sets.ANY: len(barred), target_sets.PER_COMPONENT: 1}.get(str(rule), rule)
        picks: Targets = ()
        for _ in range(min(int(most), max(1, len(barred) // 2))):
            barred |= now.costs.after(picks).unaffordable
            if not (best := target_sets.best_target(np.where(barred, -np.inf, worth(picks)))):
                break
            barred[best], picks = True, (*picks, *best)
        targets = tuple(sorted(picks))
        return picks[:1] if targets in self._done else targets


def _worth_beside(fit: Fit, targets: Targets) -> Floats:
    """Of each variable as one more target, for resolving the fit; −inf if it is of no use."""
    if fit.needs.pairs is None:
        return np.full(fit.candidates.variables, -np.inf)
    return pairs_tried_beside(fit.needs.pairs, targets)


def _degrees(candidates: EquivalenceClass) -> Floats:
    """The more edges a variable has, the more an experiment on it tests."""
    edges = candidates.weights(next(candidates.members())) != 0
    return (edges.sum(axis=0) + edges.sum(axis=1)).astype(float)


def _with(mask: Mask, planned: list[Targets]) -> Mask:
    mask = mask.copy()
    mask[[variable for targets in planned for variable in targets]] = True
    return mask
