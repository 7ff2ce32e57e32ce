"""The likeliest member of a class, and the probability that each variable owns each row."""

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass, structure
from cyclex.study.equivalence.stability import choices
from cyclex.study.numerics.arrays import Floats, Indices
from scipy.special import softmax

_TIE = 1.0  # nats by which the class's weights must favour an unstable member
_SLIGHT = 1e-6  # the weight of a tie-break beside them


def weigh(candidates: EquivalenceClass, stable: bool) -> tuple[Indices, Floats]:
    """Each variable's row, and the marginals `[row, variable]`, by the class's own weights.

    Of equals it takes the one with the weakest loops, whatever the variables' units: that is the
    largest product of the diagonal. Where loops are disjoint, it is the stable member.
    """
    parts, marginals = structure(candidates), candidates.marginals()
    rows, log_weights, member = parts.matrix.toarray(), 0 * marginals, parts.member.copy()
    for block in parts.blocks:
        entries = block.rows[block.options], block.variables[block.takers]
        tie_breaks = _SLIGHT * np.log(np.abs(rows[entries]))
        log_weights[entries] = block.entry_log_weights + tie_breaks
        member[block.variables] = block.rows[block.best_matching(tie_breaks)]
    for variables, ways in choices(candidates) if stable and parts.blocks else ():
        if ways is not None:
            logs = log_weights[ways.rows, variables].sum(axis=1)
            if ways.stable[logs > logs.max() - _TIE].any():
                logs[~ways.stable] = -np.inf
                member[variables], marginals[:, variables] = ways.rows[logs.argmax()], 0.0
                np.add.at(marginals, (ways.rows, ways.variables), softmax(logs)[:, None])
    return member, marginals
