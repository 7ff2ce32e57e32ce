"""The designer's loop, as in the paper's Algorithm 1: choose targets, and learn from the data.

A trial and `cyclex.Designer` both run it. It never sees the true model.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

import numpy as np
from cyclex.study.costs import Costs
from cyclex.study.equivalence import weighting
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.ica.protocol import Experiment, Fit, Mode, Targets
from cyclex.study.inference.diagnostics import Diagnostic, Kind, worst_first
from cyclex.study.inference.posterior.members import credible
from cyclex.study.numerics.arrays import Floats, Indices
from cyclex.study.planner import Planner, Round
from cyclex.study.policies.protocol import Policy, Situation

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
        *,
        costs: Costs | None = None,
        batch: int | str = 1,
        observe: Callable[[], Any] = lambda: None,
    ) -> None:
        self._policy, self._names, self._knowledge = policy, names, knowledge
        self._planner = Planner(policy, rule, batch, len(names), cannot)
        # A check sets a new variable, so as many checks as variables means all of them.
        self._checks_left = verify if verify < len(names) else np.inf
        self._observe = observe
        self._experiments: tuple[Experiment, ...] = ()
        self._round: Round | None = None
        self.costs = costs or Costs(np.ones(len(names)))
        self.rounds = 0
        self.not_by_policy = 0  # experiments that the mode, a check or the user chose
        self._adopt(fit)

    @property
    def identified(self) -> bool:
        return self.candidates.identified and not self.unresolved

    @property
    def unresolved(self) -> tuple[int, ...]:
        return self.fit.needs.unresolved

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """Worst first."""
        return worst_first(
            (
                *self.fit.diagnostics(self.candidates),
                *(Diagnostic(Kind.CONTRADICTION, (), text) for text in self._contradictions),
            )
        )

    @property
    def warnings(self) -> list[str]:
        texts = (diagnostic.text for diagnostic in self.diagnostics if diagnostic.kind.is_warning)
        return list(dict.fromkeys((*texts, *self._policy.context.notes)))

    @property
    def probability(self) -> float:
        """That the likeliest member is the right one."""
        return weighting.likeliest(self.posterior)[1]

    def stated_probability(self, mode: Mode) -> float | None:
        """None unless the mode gives probabilities, and has resolved every row."""
        return self.probability if mode.gives_probabilities and not self.unresolved else None

    def likeliest(self, seed: int = 0) -> Indices:
        """Ties are broken by the seed. An estimator may have put its rows in a telling order, and
        the first member would then be right more often, or less, than its probability says."""
        if not self.fit.estimate:
            return weighting.likeliest(self.candidates)[0]
        return weighting.any_likeliest(self.candidates, np.random.default_rng(seed))

    def edge_probabilities(self) -> Floats | None:
        """`[i, j]` is for the edge from `j` to `i`. None if the mode takes its rows to be exact."""
        return self.fit.estimate.edge_probabilities(self.posterior) if self.fit.estimate else None

    def suggest(self) -> Targets:
        return next(iter(self.suggest_round()), ())

    def suggest_round(self) -> list[Targets]:
        """The experiments of this round that are still to come. Data do not change them."""
        if self._round is None:
            self._round = self._planner.plan(self.fit, self._situation, self._checks_left)
        return [choice.targets for choice in self._round.waiting]

    def learn(self, experiment: Experiment, fit: Fit | None = None) -> None:
        """`fit` is `self.fit.after(experiment)`, if the caller has it already. An experiment that
        was not planned is a round of its own, and ends the one under way."""
        fit, plan = fit or self.fit.after(experiment), self._round or Round([])
        choice = plan.take(experiment.targets)
        self._checks_left -= plan.checks or (self.identified and not choice)
        self.rounds += not choice or plan.taken == 1
        self.not_by_policy += not (choice and choice.by_policy)
        self._round = plan if choice and plan.waiting else None
        self._experiments += (experiment,)
        self.costs = self.costs.after(experiment.targets)
        self._planner.record(experiment.targets)
        self._adopt(fit)

    def give_up(self, targets: Targets) -> None:
        """Never suggest this experiment again, as it gave no fresh data."""
        self._planner.record(targets, for_good=True)
        self._round = None

    @property
    def over_budget(self) -> bool:
        """Whether it stopped short only because the cost budget buys no experiment that helps."""
        if self.identified or not self.costs.unaffordable.any() or self.suggest():
            return False
        return self._planner.could_go_on(self.fit, self.candidates)

    @property
    def graph_is_settled(self) -> bool:
        """Whether the members left differ only in rows that no experiment tells apart."""
        open_variables = {variable for block in self.candidates.blocks() for variable in block}
        twins = self._planner.with_only_twins(self.fit, self.candidates)
        return not self.unresolved and open_variables.issubset(twins)

    def what_stays_open(self) -> str:
        if self.unresolved:
            return f"the experiments did not settle the causes of {self._named(self.unresolved)}"
        groups = "; ".join(map(self._named, self.candidates.blocks()))
        if self.graph_is_settled:
            return (
                "the graph is settled, but not whose mechanism is whose, "
                f"since these variables' rows have the same support: {groups}"
            )
        return f"the experiments did not settle the rows of {groups}"

    @property
    def _situation(self) -> Situation:
        return Situation(self.candidates, self.costs, self._observe, self._experiments)

    def _adopt(self, fit: Fit) -> None:
        self.fit = fit
        # Rows that are still mixed would contradict what is known, to no purpose.
        known = (fit.candidates, ()) if self.unresolved else self._knowledge(fit.candidates)
        self.posterior, self._contradictions = known
        self.candidates = credible(self.posterior)  # the members that are still possible

    def _named(self, variables: Iterable[int]) -> str:
        return ", ".join(self._names[variable] for variable in variables)
