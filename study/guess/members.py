"""The likeliest member of a class, and the probability that each variable owns each row."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from cyclex.study.equivalence import weighting
from cyclex.study.equivalence.members import EquivalenceClass, structure
from cyclex.study.equivalence.stability import Choices, choices
from cyclex.study.numerics.arrays import Floats, Indices

_MOST_WEIGHED = 300  # members of one component, by their likelihood
_TIE = 1.0  # nats by which a likelihood must favour a member to overrule the weakest loops
_SLIGHT = 1e-6  # the weight of a tie-break beside the posterior


class Members(NamedTuple):
    likeliest: Indices  # each variable's row
    marginals: Floats  # `[row, variable]`


def weigh(
    candidates: EquivalenceClass,
    stable: bool,
    log_likelihood: Callable[[Floats], float] | None = None,
) -> Members:
    """By the class's own weights, and the `log_likelihood` of a member's rows.

    Of equals it takes the one with the weakest loops, whatever the variables' units: that is the
    largest product of the diagonal. Where loops are disjoint, it is the stable member.
    """
    parts, marginals = structure(candidates), candidates.marginals()
    rows, log_weights = parts.matrix.toarray(), np.zeros(marginals.shape)
    member = weighting.likeliest(candidates)[0]
    for block in parts.blocks:
        entries = block.rows[block.options], block.variables[block.takers]
        log_weights[entries] = block.entry_log_weights
        tie_breaks = _SLIGHT * np.log(np.abs(rows[entries]))
        member[block.variables] = block.rows[block.best_matching(tie_breaks)]
    if candidates.identified or not (stable or log_likelihood):
        return Members(member, marginals)

    for variables, ways in choices(candidates):
        if ways is None:
            continue
        strengths = np.log(np.abs(rows[ways.rows, variables])).sum(axis=1)
        logs = log_weights[ways.rows, variables].sum(axis=1)
        if stable and ways.stable[logs > logs.max() - _TIE].any():
            logs[~ways.stable] = -np.inf
        ranked = np.lexsort((-strengths, -logs))
        best = ranked[0]
        if log_likelihood:
            logs[ranked[_MOST_WEIGHED:]] = -np.inf
            for way in np.isfinite(logs).nonzero()[0]:
                logs[way] += max(log_likelihood(rows[_with(member, ways, way)]), -1e300)
            best = np.where(logs >= logs.max() - _TIE, strengths, -np.inf).argmax()
        member, odds = _with(member, ways, best), np.exp(logs - logs.max())
        marginals[:, variables] = 0.0
        np.add.at(marginals, (ways.rows, variables), odds[:, None] / odds.sum())
    return Members(member, marginals)


def _with(member: Indices, ways: Choices, way: int) -> Indices:
    member = member.copy()
    member[ways.variables] = ways.rows[way]
    return member
