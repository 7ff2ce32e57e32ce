"""Measure samplers, and the paper's theory, against exact counts."""

import time
from collections import Counter
from fractions import Fraction

import numpy as np
from cyclex.study.equivalence import counting
from cyclex.study.equivalence.members import EquivalenceClass, structure
from cyclex.study.equivalence.samplers import Estimator

REPEATS = 100
MAX_MEMBERS = 100  # for the exhaustive check

Members = frozenset[tuple[int, ...]]


def marginal_error(candidates: EquivalenceClass, estimate: Estimator) -> float:
    """The worst error in any marginal."""
    return max(
        float(np.abs(counting.marginals(block) - estimate(block)).max())
        for block in structure(candidates).blocks
    )


def sampler_seconds(candidates: EquivalenceClass, estimate: Estimator) -> float:
    """Processor time for all marginals, at the second go: the first loads the compiled code."""
    for _ in range(2):
        start = time.thread_time()
        for block in structure(candidates).blocks:
            estimate(block)
    return time.thread_time() - start


def benefit_errors(candidates: EquivalenceClass, estimate: Estimator) -> tuple[float, list[float]]:
    """The best variable's true benefit, and the errors of independent estimates of it."""
    benefits = candidates.benefits("exact")
    best = int(benefits.round(9).argmax())
    block, position = structure(candidates).locate(best)
    assert block is not None
    estimates = np.array([block.benefits(estimate(block))[position] for _ in range(REPEATS)])
    return float(benefits[best]), (estimates - benefits[best]).tolist()


def submodularity(candidates: EquivalenceClass) -> tuple[int, int] | None:
    """The checks made, and those violated; None past `MAX_MEMBERS`.

    In every state that experiments can reach, and after every outcome of one more, no variable's
    expected gain may be negative (monotonicity) or above what it was before (submodularity).
    """
    if candidates.count() > MAX_MEMBERS:
        return None
    variables = [variable for block in candidates.blocks() for variable in block]
    start = frozenset(tuple(member[variables].tolist()) for member in candidates.members())
    gains = {start: _gains(start)}
    states, checks, violations = [start], 0, 0
    for state in states:
        for after in _outcomes(state):
            if after not in gains:
                gains[after] = _gains(after)
                states.append(after)
            checks += len(variables)
            violations += sum(
                not 0 <= later <= sooner
                for later, sooner in zip(gains[after], gains[state], strict=True)
            )
    return checks, violations


def _gains(members: Members) -> list[Fraction]:
    """How many members an experiment on each variable is expected to rule out."""
    total = len(members)
    return [
        Fraction(sum(count * (total - count) for count in Counter(rows).values()), total)
        for rows in zip(*members, strict=True)
    ]


def _outcomes(members: Members) -> set[Members]:
    entries = {entry for member in members for entry in enumerate(member)}
    return {frozenset(m for m in members if m[v] == row) for v, row in entries} - {members}
