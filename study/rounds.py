"""Rounds: several experiments planned before any of their data return."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, combinations, count, islice, zip_longest
from numbers import Integral

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass, structure
from cyclex.study.equivalence.narrowing import narrowed
from cyclex.study.equivalence.separation import separating_targets
from cyclex.study.equivalence.weighting import drawn_members
from cyclex.study.ica.protocol import Targets
from cyclex.study.numerics.arrays import Floats
from cyclex.study.policies.protocol import Policy, Situation
from cyclex.study.policies.target_sets import ANY, PER_COMPONENT

ALL = "all"
_IMAGINED_MEMBERS = 32


def checked_batch(batch: object) -> int | str:
    if isinstance(batch, str) and batch.isdecimal():
        batch = int(batch)
    if isinstance(batch, Integral) and not isinstance(batch, bool) and int(batch) >= 1:
        return int(batch)
    if not (isinstance(batch, str) and batch == ALL):
        raise ValueError(f'batch is a number of experiments from 1, or "all", not {batch!r}')
    return ALL


def expected_scores(policy: Policy, now: Situation, planned: Sequence[Targets]) -> Floats:
    """The policy's scores, summed over imagined outcomes of the planned experiments."""
    if not planned:
        return policy.scores(now)
    outcomes = _open_outcomes(now.candidates, planned, policy.context.rng)
    scores = np.array(
        [
            policy.scores(now._replace(candidates=outcome))
            for outcome in islice(outcomes, policy.imagined_outcomes)
        ]
    ).reshape(-1, now.candidates.variables)
    is_eligible = scores > -np.inf
    return np.where(is_eligible.any(axis=0), scores.sum(axis=0, where=is_eligible), -np.inf)


def _open_outcomes(
    candidates: EquivalenceClass, planned: Sequence[Targets], rng: np.random.Generator
) -> Iterator[EquivalenceClass]:
    """What would be left if a likely member were true, unless that is just itself."""
    narrowed_once = cache(narrowed)  # so that a policy scores equal outcomes once
    for member in drawn_members(candidates, _IMAGINED_MEMBERS, rng):
        left = candidates
        for targets in planned:
            left = narrowed_once(left, targets, tuple(member[list(targets)].tolist())) or left
        if not left.identified:
            yield left


def non_adaptive(now: Situation, scores: Floats, rule: int | str) -> list[Targets]:
    """Experiments that identify the model whatever they show, as far as the budget goes. Variables
    are dropped, from the lowest score up, while the others still tell all members apart."""
    by_block = []
    for block in structure(now.candidates).blocks:
        own = scores[block.variables]
        order = [p for p in own.argsort(kind="stable").tolist() if own[p] > -np.inf]
        by_block.append(block.variables[separating_targets(block, order)].tolist()[::-1])
    targets = now.costs.affordable(sorted(chain(*by_block), key=lambda v: -scores[v]))
    if rule == 1 or not targets:
        return [(target,) for target in targets]
    if rule == PER_COMPONENT:
        layers = zip_longest(*([v for v in block if v in targets] for block in by_block))
        return [tuple(sorted(set(layer) - {None})) for layer in layers]
    most = max(now.candidates.variables // 2, 1)  # an experiment needs free variables to observe
    room = most if rule == ANY else min(int(rule), most)
    designs = (_separating_system(now.candidates, targets, size, room) for size in count(1))
    return next(filter(None, designs))


def _separating_system(
    candidates: EquivalenceClass, targets: Targets, size: int, room: int
) -> list[Targets] | None:
    """`size` experiments of at most `room` targets. Each shows which rows its targets hold between
    them, so two targets that could hold the same row must not be in just the same experiments."""
    if size * room < len(targets):
        return None
    codes: dict[int, tuple[int, ...]] = {}
    used: dict[int, set[tuple[int, ...]]] = {row: set() for row in range(candidates.variables)}
    loads: Counter[int] = Counter()
    for target in targets:
        rows = candidates.rows_for(target)
        spare = sorted((k for k in range(size) if loads[k] < room), key=loads.__getitem__)
        subsets = chain.from_iterable(combinations(spare, n + 1) for n in range(len(spare)))
        options = (tuple(sorted(subset)) for subset in subsets)
        code = next((code for code in options if all(code not in used[row] for row in rows)), None)
        if code is None:
            return None
        codes[target] = code
        loads.update(code)
        for row in rows:
            used[row].add(code)
    experiments = (tuple(sorted(v for v in targets if k in codes[v])) for k in range(size))
    return list(filter(None, dict.fromkeys(experiments)))
