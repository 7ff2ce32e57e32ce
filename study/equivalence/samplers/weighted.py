"""The marginals of a block whose entries have weights, and its likeliest matching's probability.

They are exact where counting is quick. Past that, the probability is a lower bound. In a
concentrated posterior the cycles that lead away from the likeliest matching are summed. A diffuse
one gets the mean of Bethe's and Sinkhorn's approximations.
"""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from cyclex.study.equivalence import counting
from cyclex.study.equivalence.blocks import Block
from cyclex.study.equivalence.counting.diagram import Diagram
from cyclex.study.equivalence.samplers import bethe, sinkhorn
from cyclex.study.numerics.arrays import Floats, Indices

_CONCENTRATED = 0.5  # below this probability, sums of cycles give poor marginals


@dataclass(frozen=True)
class Summary:
    marginals: Floats  # one for each entry
    likeliest: Indices
    probability: float
    diagram: Diagram | None = None


_summaries: WeakKeyDictionary[Block, Summary] = WeakKeyDictionary()


def summary(block: Block) -> Summary:
    if block not in _summaries:
        _summaries[block] = _summarised(block)
    return _summaries[block]


def draw(block: Block, count: int, rng: np.random.Generator) -> Indices:
    """Matchings from the posterior, one to a row: exact draws where counting is quick."""
    if diagram := summary(block).diagram:
        return block.options[diagram.draw(block.entry_log_weights, count, rng)]
    return np.array([perturbed_matching(block, 0.0, rng) for _ in range(count)])


def perturbed_matching(block: Block, gains: Floats | float, rng: np.random.Generator) -> Indices:
    """The likeliest after adding `gains` and Gumbel noise to the log-weights. That only
    approximates a draw, but a Markov chain would stick in sharp peaks."""
    return block.best_matching(gains + rng.gumbel(size=len(block.options)))


def _summarised(block: Block) -> Summary:
    likeliest = block.best_matching()
    owners = likeliest.argsort()[block.options]
    logs = _reduced(block, owners)
    if diagram := counting.diagram_if_quick(block):
        marginals, log_total = diagram.weighted_marginals(logs)
        return Summary(marginals, likeliest, min(float(np.exp(-log_total)), 1.0), diagram)
    by_cycles = _by_cycles(block, owners, logs)
    if by_cycles and by_cycles[1] >= _CONCENTRATED:
        return Summary(by_cycles[0], likeliest, by_cycles[1])
    weights = np.exp(logs)
    # All matchings together weigh no more than if variables could share rows.
    bound = float(np.exp(-np.log(np.add.reduceat(weights, block.starts[:-1])).sum()))
    graph = block.starts, block.options, weights
    # Belief propagation errs towards certainty, and scaling away from it.
    marginals = (bethe.propagate(*graph) + sinkhorn.scale(*graph)) / 2
    return Summary(marginals, likeliest, max(bound, by_cycles[1] if by_cycles else 0.0))


def _reduced(block: Block, owners: Indices) -> Floats:
    """Log-weights for the same posterior that are 0 on the likeliest matching, and at most 0
    elsewhere, so that none overflows. The rows' offsets are longest paths, by Bellman–Ford."""
    logs, takers = block.entry_log_weights, block.takers
    logs = logs - logs[owners == takers][takers]
    offsets = np.zeros(block.size)
    for _ in range(block.size):
        longer = np.maximum.reduceat(logs + offsets[owners], block.starts[:-1])
        if np.array_equal(longer, offsets):
            break
        offsets = longer
    return logs + (offsets[owners] - offsets[takers])


def _by_cycles(block: Block, owners: Indices, logs: Floats) -> tuple[Floats, float] | None:
    """Any other matching passes rows along cycles. Closed walks stand in for those, as a matrix
    inverse sums them: the probability is a lower bound, and tight near 1. None if they diverge."""
    takers = block.takers
    steps = np.zeros((block.size, block.size))
    steps[takers, owners] = np.exp(logs) * (takers != owners)
    # Elimination leaves on the diagonal the walks that return through earlier variables only.
    returns = steps.copy()
    for k in range(block.size):
        if returns[k, k] > 1 - 1e-9:
            return None
        later = slice(k + 1, None)
        returns[later, later] += np.outer(
            returns[later, k], returns[k, later] / (1 - returns[k, k])
        )
    walks = np.linalg.inv(np.eye(block.size) - steps).clip(min=0)
    odds = np.exp(logs) * walks[owners, takers] / walks[takers, takers]
    marginals = odds / np.add.reduceat(odds, block.starts[:-1])[takers]
    return marginals, float(np.exp(-np.log1p(returns.diagonal()).sum()))
