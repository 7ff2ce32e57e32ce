"""The probability of each edge: that its target owns a row, and that the row has that entry.

An entry is zero, or is drawn from a normal moment prior (Johnson and Rossell, 2010), which puts no
mass at zero itself. Its Wald or score statistic gives the Bayes factor between the two.
"""

from collections.abc import Iterable

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.inference.likelihood.quadratic import Quadratic
from cyclex.study.inference.selection.moves import Move
from cyclex.study.numerics.arrays import Floats
from scipy.special import expit

# The prior's scale, as a share of the length of a variable's column. Its mode is then at a half.
_SLAB = 0.35


def entry_probabilities(quadratic: Quadratic, competitors: Iterable[Move]) -> Floats:
    """`[row, variable]`: that the entry is not zero. `competitors` are the moves that were not
    made, and those that exchange entries cast doubt on both."""
    support, size = quadratic.support, len(quadratic.support)
    values, errors = quadratic.rows.copy(), np.empty((size, size))
    errors[support] = quadratic.standard_errors
    for row in range(size):
        estimates = quadratic.row_estimates(row)
        values[row, ~support[row]], errors[row, ~support[row]] = estimates[2:4]
    slab = _SLAB * np.linalg.norm(quadratic.rows, axis=0)
    log_odds = edge_log_odds(support.sum() - size, size) + log_bayes_factor(values, errors, slab)
    # Of the models that differ from the chosen one in an entry, against it.
    against = np.where(support, -log_odds, log_odds)
    for move in competitors:
        if len(move.added) and len(move.dropped):
            odds = move.gain / 2
            for entries in ((move.row, move.added), (move.dropped_from, move.dropped)):
                against[entries] = np.logaddexp(against[entries], odds)
    return expit(np.where(support, -against, against))


def edge_log_odds(edges: float, variables: int) -> float:
    """Before any data on it, if about so many edges were found: Laplace's rule of succession."""
    return float(np.log((edges + 1) / (max(variables * (variables - 1) - edges, 0) + 1)))


def log_bayes_factor(values: Floats, errors: Floats, slab: Floats | float) -> Floats:
    """For estimates with these standard errors: from the prior `w² N(w; 0, slab²)`, against 0."""
    shrinkage = 1 / (1 + (slab / errors) ** 2)
    statistics = (values / errors) ** 2 * (1 - shrinkage)
    return 1.5 * np.log(shrinkage) + np.log1p(statistics) + statistics / 2


def edge_probabilities(candidates: EquivalenceClass, entries: Floats) -> Floats:
    """`[i, j]` is for the edge from `j` to `i`. `entries` is from `entry_probabilities`."""
    probabilities = candidates.marginals().T @ entries
    np.fill_diagonal(probabilities, 0.0)
    return probabilities.clip(0, 1)
