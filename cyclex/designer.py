"""The designer: it suggests an experiment, is told the data, and never sees the true model."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from cyclex.own_code import loaded
from cyclex.study.arrangements import IS_SOFT, SHIFT, checked_verify, conflict, further_experiments
from cyclex.study.choices import choose
from cyclex.study.costs import Costs
from cyclex.study.designer import Loop
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.ica import checked_error_level, mode_named
from cyclex.study.ica.protocol import Experiment, Options
from cyclex.study.inference.duplicates import SeenRows
from cyclex.study.numerics.arrays import Floats
from cyclex.study.numerics.matrices import checked_targets, sample_matrix
from cyclex.study.own import OwnFunction
from cyclex.study.policies import make_policy
from cyclex.study.policies.own import OwnPolicy
from cyclex.study.policies.target_sets import checked_rule
from cyclex.study.rounds import checked_batch


class Designer:
    """Adaptive experiment design. Variables are numbered as the columns of `observed`.

    `observed` and the data of each experiment are samples × variables; with `ica="oracle"`, they
    are the shuffled rows of `I − W`. `costs` has a number for each variable, or maps names or
    numbers to costs, and the rest cost 1. The other arguments are as in a spec.

    >>> designer = Designer([[-0.5, 1.0], [1.0, -4.0]], ica="oracle")
    >>> designer.suggest()
    (0,)
    >>> designer.tell(0, [[-0.5, 1.0], [1.0, 0.0]])
    >>> designer.identified, designer.weights().tolist()
    (True, [[0.0, 4.0], [0.5, 0.0]])
    """

    def __init__(
        self,
        observed: Any,
        *,
        ica: str | OwnFunction = "calibrated",
        policy: str | OwnPolicy = "adaptive",
        sampler: str | OwnFunction = "auto",
        draws: int = 1000,
        targets: int | str = 1,
        intervention: str = "perfect",
        prior: str = "learnt",
        error_level: float = 0.01,
        names: Sequence[str] | None = None,
        seed: int = 0,
        verify: int | str = 0,
        costs: Any = None,
        cost_budget: float | None = None,
        batch: int | str = 1,
    ) -> None:
        ica, policy, sampler = loaded(ica), loaded(policy), loaded(sampler)
        self._mode = mode_named(ica)
        soft = choose("intervention", intervention, IS_SOFT)
        rule, verify, batch = checked_rule(targets), checked_verify(verify), checked_batch(batch)
        if reason := conflict(ica, policy, rule, soft):
            raise ValueError(reason)
        names = None if names is None else list(names)
        chooser = make_policy(policy, sampler, draws, prior, np.random.default_rng(seed))
        self._columns = list(getattr(observed, "columns", [])) if self._reads_samples else []
        self._seen = SeenRows(())
        if self._reads_samples:
            observed = sample_matrix(observed)
            names = _names(names, self._columns, observed.shape[1])
            self._seen, observed = SeenRows(names).after((), observed)
        level = checked_error_level(error_level)
        options = Options(seed, names or (), level, soft, shift=intervention == SHIFT)
        fit = self._mode.fit(observed, options)
        self._names = _names(names, [], fit.candidates.variables)
        checks = further_experiments(verify, len(self._names))
        prices = Costs.of(costs, self._names, cost_budget)
        self._loop = Loop(
            fit,
            chooser,
            self._names,
            rule,
            checks,
            costs=prices,
            batch=batch,
            observe=lambda: observed,
        )

    @property
    def candidates(self) -> EquivalenceClass:
        """The models that fit all the data so far."""
        return self._loop.candidates

    @property
    def identified(self) -> bool:
        """Whether one model is left, or has a probability of 99% or more."""
        return self._loop.identified

    @property
    def warnings(self) -> list[str]:
        """Reasons to doubt the result, such as assumptions that the data do not meet."""
        shortfall = [self._loop.costs.shortfall] * self._loop.over_budget
        return [*self._loop.warnings, *(each.text for each in self._seen.diagnostics), *shortfall]

    @property
    def notes(self) -> list[str]:
        """What the data could not test, such as the assumptions behind a few samples."""
        return [each.text for each in self._loop.diagnostics if not each.kind.is_warning]

    @property
    def probability(self) -> float | None:
        """That the likeliest model is the right member of the class, if the mode can say."""
        return self._loop.stated_probability(self._mode)

    @property
    def cost(self) -> float:
        """Of the distinct targets so far: a variable is paid for once."""
        return self._loop.costs.spent

    def suggest(self) -> tuple[int, ...]:
        """The targets of the next experiment: none if none can help within the cost budget."""
        return self._loop.suggest()

    def suggest_round(self) -> list[tuple[int, ...]]:
        """The experiments of this round that are still to be told, of which `suggest` gives the
        first. Telling them, in any order, leaves the rest as planned."""
        return self._loop.suggest_round()

    def tell(self, targets: int | Iterable[int], data: Any) -> None:
        """Take in an experiment, suggested or not. Samples that were told before are left out."""
        targets, seen = checked_targets(targets, len(self._names)), self._seen
        if self._reads_samples:
            labels = getattr(data, "axes", [self._columns])[-1]  # of a data frame or a series
            if self._columns and list(labels) != self._columns:
                raise ValueError(
                    f"the data must have the observed columns, in order: {self._columns}"
                )
            data = sample_matrix([data] if np.ndim(data) == 1 else data)
            if data.shape[1] != len(self._names):
                raise ValueError(f"expected {len(self._names)} variables, not {data.shape[1]}")
            seen, data = seen.after(targets, data)
        if self._reads_samples and not len(data):
            self._loop.give_up(targets)
        else:
            self._loop.learn(Experiment(targets, lambda: data))
        self._seen = seen

    def weights(self) -> Floats:
        """The identified `W`, where `W[i, j]` is the effect of `j` on `i`."""
        if not self._mode.gives_weights:
            raise ValueError("this mode gives no weights; the graph is `candidates.weights() != 0`")
        if not self.identified:
            raise ValueError("several models are left: see suggest(), or candidates.members()")
        return self.candidates.weights()

    @property
    def _reads_samples(self) -> bool:
        return self._mode.reads == "samples"


def _names(given: Sequence[str] | None, columns: list[Any], size: int) -> list[str]:
    if given is not None and len(given) != size:
        raise ValueError(f"there are {size} variables, but {len(given)} names")
    labels = (columns or [f"x{number}" for number in range(size)]) if given is None else given
    return list(map(str, labels))
