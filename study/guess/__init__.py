"""The most likely single graph, also where the data fit the model only roughly.

An answer that passed its mode's tests stands. Otherwise the graph is searched for, by a
likelihood with a price for each edge. Where no model fits exactly, more samples do not lower it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from cyclex.study.designer import Loop
from cyclex.study.equivalence.knowledge import Knowledge, Mask
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.guess.experiments import Experiments
from cyclex.study.guess.members import Pick, pick
from cyclex.study.guess.plan import searched
from cyclex.study.guess.samples import Samples
from cyclex.study.ica.protocol import Fit, Mode, Options, Targets
from cyclex.study.inference.estimate import LinearEstimate
from cyclex.study.numerics.arrays import Floats

# Without a `least_effect`: an effect below this share of its target's noise is never listed.
_NEGLIGIBLE_EFFECT = 0.03
# The share of an answer's edges that are true, without and with a warning.
_SURE, _DOUBTED = 0.99, 0.85


@dataclass(frozen=True, eq=False)
class Guess:
    """`[i, j]` is about the edge from `j` to `i`."""

    edges: Mask
    weights: Floats
    presence: Floats  # the chance of an edge between the two, in either direction
    direction: Floats  # the chance of this edge, if there is one between them
    rough: bool = False  # no model fits exactly, so weak edges are left out
    cut_short: bool = False  # the search ran out of work
    unpooled: Sequence[Targets] = ()  # experiments that changed more than their targets explain
    smoothed: bool = False  # neighbouring samples were averaged


def best_guess(
    observed: Floats,
    experiments: Sequence[tuple[Targets, Floats]],
    mode: Mode,
    loop: Loop,
    knowledge: Knowledge,
    options: Options,
    least_effect: float | None = None,
) -> Guess:
    """The `loop` has been told these data and this `knowledge`."""
    fit, candidates = loop.fit, loop.candidates
    samples = Samples(observed)
    units = samples.scale[:, None] / samples.scale
    answer = pick(candidates, knowledge.stable)
    warned = any(diagnostic.kind.casts_doubt for diagnostic in loop.diagnostics)
    sure, trusted = _DOUBTED if warned else _SURE, mode.tests and not warned
    chosen = Pick(answer.weights / units, sure * answer.arrows, sure * answer.links)
    rough, cut_short, unpooled, smoothed = False, False, [], False
    if not _stands(mode, fit, answer, trusted):
        pooled = Experiments(samples, experiments, options.soft)
        rows = np.eye(samples.variables) - chosen.weights
        found = searched(samples, rows, knowledge, pooled, least_effect, options.progress)
        chosen = _merged(chosen, found.pick, trusted & _settled(fit, candidates))
        rough, cut_short, unpooled = found.rough, found.cut_short, pooled.unpooled
        smoothed = found.smoothed

    weights, edges = chosen.weights.copy(), chosen.weights != 0
    if mode.gives_weights:
        edges &= _matters(samples, weights, least_effect)
    # The search keeps to what the user knows, but an answer that contradicts it does not.
    arrows, links = chosen.arrows.copy(), chosen.links.copy()
    for target, source in np.argwhere(knowledge.required & (weights == 0)):
        causes = [*weights[target].nonzero()[0], source]
        weights[target, source] = -samples.regression(target, causes)[source]
        arrows[target, source], links[target, source] = 0.5, max(0.5, links[target, source])
    edges = (edges | knowledge.required) & ~knowledge.forbidden
    direction = np.minimum(arrows / np.maximum(links, 1e-300), 1.0)
    weights *= units * edges
    return Guess(edges, weights, links, direction, rough, cut_short, unpooled, smoothed)


def _stands(mode: Mode, fit: Fit, answer: Pick, trusted: bool) -> bool:
    """The search knows neither curved mechanisms nor hidden causes, so it cannot mend those."""
    if len(fit.needs.unresolved) == len(answer.weights) and not answer.weights.any():
        return False
    confounded = isinstance(fit.estimate, LinearEstimate) and fit.estimate.confounded
    if not (mode.gives_weights and mode.linear_only) or confounded:
        return True
    return trusted and not fit.needs.unresolved


def _settled(fit: Fit, candidates: EquivalenceClass) -> Mask:
    """The variables whose causes are established."""
    settled = np.ones(candidates.variables, bool)
    settled[[*fit.needs.unresolved, *(v for block in candidates.blocks() for v in block)]] = False
    return settled


def _merged(answer: Pick, found: Pick, settled: Mask) -> Pick:
    def rows(first: Floats, second: Floats) -> Floats:
        return np.where(settled[:, None], first, second)

    weights = rows(answer.weights, found.weights)
    return Pick(weights, rows(answer.arrows, found.arrows), rows(answer.links, found.links))


def _matters(samples: Samples, weights: Floats, least_effect: float | None) -> Mask:
    if least_effect is not None:
        return np.abs(weights) >= least_effect
    rows = np.eye(len(weights)) - weights
    noise = np.sqrt(np.abs(np.vecdot(rows @ samples.covariance, rows)))
    return np.abs(weights) >= _NEGLIGIBLE_EFFECT * np.minimum(noise, 1.0)[:, None]
