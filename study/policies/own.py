"""A user's own policy: a function of the class, or an object that also sees the data and costs."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass, structure
from cyclex.study.ica.protocol import Targets
from cyclex.study.numerics.arrays import Floats
from cyclex.study.numerics.sparse_rows import SparseRows
from cyclex.study.own import as_numbers, described
from cyclex.study.policies.protocol import Context, Policy, Situation
from scipy import sparse

# `function(candidates, rng)`, or a class or object with `choose(state, rng)`, perhaps in a
# `functools.partial`. Both return the next target, or one score for each variable.
OwnPolicy = Any


@dataclass(frozen=True)
class State:
    """What `choose` is shown. Its arrays are read-only."""

    candidates: EquivalenceClass
    observed: Any
    experiments: list[tuple[Targets, Any]]
    costs: Floats


def own_policy(context: Context, policy: OwnPolicy) -> Policy:
    if inspect.isclass(getattr(policy, "func", policy)):
        policy = policy()
        if not hasattr(policy, "choose"):
            raise ValueError(
                f"the policy {type(policy).__name__} needs a method choose(state, rng)"
            )
    if hasattr(policy, "choose"):
        return _OwnObject(context, policy.choose)
    return _OwnFunction(context, policy)


class _OwnFunction(Policy):
    imagined_outcomes = 1

    def __init__(self, context: Context, function: Callable[..., Any]) -> None:
        super().__init__(context)
        self._function = function
        self._named: int | None = None

    def resolves(self, candidates: EquivalenceClass) -> bool:
        return not candidates.identified  # a class of one member gives it nothing to go by

    def chose(self, targets: Targets) -> bool:
        return self._named is None or self._named in targets

    def scores(self, now: Situation) -> Floats:
        size = now.candidates.variables
        returned = self._function(self._shown(now), self.context.rng)
        if (answer := as_numbers(returned)) is None:
            answer = np.array(np.nan)
        self._named = None
        if answer.shape == () and answer.dtype.kind in "iu" and 0 <= answer < size:
            # The other open variables stand by, in case that one cannot be the target.
            scores = np.full(size, -np.inf)
            for block in structure(now.candidates).blocks:
                scores[block.variables] = 0.0
            self._named, scores[answer] = int(answer), 1.0
            return scores
        if answer.shape == (size,) and not np.isnan(answer).any():
            return answer.astype(np.float64)
        raise ValueError(
            f"a policy returns a variable from 0 to {size - 1}, or {size} scores with no NaN, "
            f"not {described(returned)}"
        )

    def _shown(self, now: Situation) -> Any:
        return now.candidates


class _OwnObject(_OwnFunction):
    def __init__(self, context: Context, choose: Callable[..., Any]) -> None:
        super().__init__(context, choose)
        self._data: list[Any] = []  # the observations first

    def resolves(self, candidates: EquivalenceClass) -> bool:
        return True

    def _shown(self, now: Situation) -> State:
        sources = [now.observe, *(experiment.collect for experiment in now.experiments)]
        self._data += [_read_only(collect()) for collect in sources[len(self._data) :]]
        targets = [experiment.targets for experiment in now.experiments]
        experiments = list(zip(targets, self._data[1:], strict=True))
        return State(now.candidates, self._data[0], experiments, _read_only(now.costs.each))


def _read_only(data: Any) -> Any:
    """A copy, as other runs share the data."""
    data = data.matrix() if isinstance(data, SparseRows) else data
    copy = np.array(data.toarray() if sparse.issparse(data) else data)
    copy.flags.writeable = False
    return copy
