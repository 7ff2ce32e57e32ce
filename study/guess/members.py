"""The likeliest member of a class, and the share of the members that have each edge."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass, structure
from cyclex.study.equivalence.stability import Choices, choices
from cyclex.study.numerics.arrays import Floats, Indices
from scipy.optimize import linear_sum_assignment

_MOST_WEIGHED = 300  # members of one component, by the experiments
_SURPRISE_OF_A_TIE = 1.0


@dataclass(frozen=True, eq=False)
class Pick:
    weights: Floats
    arrows: Floats  # `[i, j]` is the chance of the edge from `j` to `i`
    links: Floats  # and this, of an edge between them in either direction


def pick(
    candidates: EquivalenceClass,
    stable: bool,
    surprise: Callable[[Floats], float] | None = None,
) -> Pick:
    """Members are equally likely, but for stability and the `surprise` of their rows.

    Of equals, the one with the weakest loops is taken, whatever the variables' units.
    """
    rows = structure(candidates).matrix.toarray()
    member, support = _weakest_loops(candidates, rows), rows != 0
    arrows = support[member].astype(float)
    links = np.maximum(arrows, arrows.T)
    if candidates.identified:
        return Pick(candidates.weights(), arrows, links)
    marginals = None
    for variables, ways in choices(candidates):
        if ways:
            chances, member[variables] = _weighed(ways, rows, member, stable, surprise)
            marginal = np.zeros((len(variables), len(rows)))
            np.add.at(marginal, (np.arange(len(variables)), ways.rows), chances[:, None])
            inside = support[:, variables][ways.rows]
            both = np.tensordot(chances, inside & inside.transpose(0, 2, 1), 1)
            arrows[variables] = marginal @ support
        else:
            marginals = candidates.marginals() if marginals is None else marginals
            arrows[variables] = marginals[:, variables].T @ support
            both = (arrows * arrows.T)[np.ix_(variables, variables)]
        links[variables], links[:, variables] = (
            (arrows + arrows.T)[variables],
            (arrows + arrows.T)[:, variables],
        )
        links[np.ix_(variables, variables)] -= both
    return Pick(candidates.weights(member), arrows.clip(0, 1), links.clip(0, 1))


def _weighed(
    ways: Choices,
    rows: Floats,
    member: Indices,
    stable: bool,
    surprise: Callable[[Floats], float] | None,
) -> tuple[Floats, Indices]:
    """The chance of each way, and the rows of the best."""
    diagonals = np.log(np.abs(rows[ways.rows, ways.variables])).sum(axis=1)
    costs = np.zeros(len(diagonals))
    if stable and ways.stable.any():
        costs[~ways.stable] = np.inf
    if surprise:
        ranked = np.lexsort((-diagonals, costs))
        costs[ranked[_MOST_WEIGHED:]] = np.inf
        trial = member.copy()
        for way in np.isfinite(costs).nonzero()[0]:
            trial[ways.variables] = ways.rows[way]
            costs[way] = min(surprise(rows[trial]), 1e300)
    costs -= costs.min()
    chances = np.exp(-costs)
    best = np.where(costs < _SURPRISE_OF_A_TIE, diagonals, -np.inf).argmax()
    return chances / chances.sum(), ways.rows[best]


def _weakest_loops(candidates: EquivalenceClass, rows: Floats) -> Indices:
    """The largest product of the diagonal. Where loops are disjoint, it is the stable member."""
    member = structure(candidates).member.copy()
    for block in structure(candidates).blocks:
        places = np.arange(block.size).repeat(block.degrees)
        costs = np.full((block.size, block.size), np.inf)
        entries = rows[block.rows[block.options], block.variables[places]]
        costs[places, block.options] = -np.log(np.abs(entries))
        member[block.variables] = block.rows[linear_sum_assignment(costs)[1]]
    return member
