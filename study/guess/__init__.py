"""The most likely single graph, also where the data fit the model only roughly.

An answer that passed its mode's tests stands. Otherwise the graph is searched for, by a penalised
likelihood. Where no model fits exactly, more samples do not lower the penalty.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from cyclex.study.designer import Loop
from cyclex.study.equivalence.knowledge import Knowledge
from cyclex.study.guess.experiments import Experiments
from cyclex.study.guess.members import weigh
from cyclex.study.guess.plan import searched
from cyclex.study.guess.samples import Samples
from cyclex.study.ica.protocol import Mode, Options, Targets
from cyclex.study.inference.estimate import LinearEstimate
from cyclex.study.numerics.arrays import Floats, Mask

# Without a `least_effect`: an effect below this share of its target's noise is never listed.
_NEGLIGIBLE_EFFECT = 0.03


@dataclass(frozen=True, eq=False)
class Guess:
    """`[i, j]` is about the edge from `j` to `i`."""

    weights: Floats  # 0 where the guess has no edge
    probabilities: Floats  # of every edge, guessed or not
    searched: bool = False  # or else it is the mode's answer
    rough: bool = False  # no model fits exactly, so weak edges are left out
    cut_short: bool = False  # the search ran out of work
    unpooled: Sequence[Targets] = ()  # experiments that changed more than their targets explain
    smoothed: bool = False  # neighbouring samples were averaged

    @property
    def edges(self) -> Mask:
        return self.weights != 0

    @property
    def presence(self) -> Floats:
        """The probability of an edge either way. Two uncertain edges of one pair are taken for
        alternatives, as they nearly always are."""
        return np.minimum(self.probabilities + self.probabilities.T, 1.0)

    @property
    def direction(self) -> Floats:
        """The probability of this edge, if there is one between the two."""
        return self.probabilities / np.maximum(self.presence, np.finfo(float).tiny)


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
    estimate = loop.fit.estimate
    samples = Samples(estimate.observed.table if isinstance(estimate, LinearEstimate) else observed)
    units = samples.scale[:, None] / samples.scale
    guess = _answer(loop, knowledge.stable, units)
    kinds = {diagnostic.kind for diagnostic in loop.diagnostics}
    trusted = mode.tests and not any(kind.casts_doubt for kind in kinds)
    if not _stands(mode, loop, guess, trusted):
        pooled = Experiments(samples, experiments, options.soft)
        rows = np.eye(samples.variables) - guess.weights
        fits = mode.tests and not loop.unresolved and not any(kind.is_misfit for kind in kinds)
        found = searched(samples, rows, fits, knowledge, pooled, least_effect, options.progress)
        settled = (trusted & _settled(loop))[:, None]
        guess = Guess(
            np.where(settled, guess.weights, found.weights),
            np.where(settled, guess.probabilities, found.probabilities),
            *(True, found.rough, found.cut_short, pooled.unpooled, found.smoothed),
        )
    weights = guess.weights
    if mode.gives_weights:
        weights = weights * (_matters(samples, weights, least_effect) | knowledge.required)
    # The search keeps to what the user knows, but an answer that contradicts it does not.
    for target, source in np.argwhere(knowledge.required & (weights == 0)):
        causes = [*weights[target].nonzero()[0], source]
        weights[target, source] = -samples.regression(target, causes)[source]
    return replace(guess, weights=weights * units * ~knowledge.forbidden)


def _answer(loop: Loop, stable: bool, units: Floats) -> Guess:
    """The mode's likeliest member, with standardised weights."""
    member, marginals = weigh(loop.candidates, stable)
    weights, probabilities = loop.candidates.weights(member), loop.edge_probabilities()
    if probabilities is None:  # the mode takes its rows to be exact
        itself = np.eye(len(member), dtype=bool)
        probabilities = marginals[member].T @ ((weights != 0) | itself) * ~itself
    return Guess(weights / units, probabilities)


def _stands(mode: Mode, loop: Loop, answer: Guess, trusted: bool) -> bool:
    """The search knows neither non-linear effects nor hidden causes, so it cannot mend those."""
    if len(loop.unresolved) == len(answer.weights) and not answer.edges.any():
        return False
    confounded = isinstance(loop.fit.estimate, LinearEstimate) and loop.fit.estimate.confounded
    if not (mode.gives_weights and mode.linear_only) or confounded:
        return True
    return trusted and not loop.unresolved


def _settled(loop: Loop) -> Mask:
    """The variables whose causes are established."""
    settled = np.ones(loop.candidates.variables, bool)
    settled[[*loop.unresolved, *(v for block in loop.candidates.blocks() for v in block)]] = False
    return settled


def _matters(samples: Samples, weights: Floats, least_effect: float | None) -> Mask:
    if least_effect is not None:
        return np.abs(weights) >= least_effect
    rows = np.eye(len(weights)) - weights
    noise = np.sqrt(np.abs(np.vecdot(rows @ samples.covariance, rows)))
    return np.abs(weights) >= _NEGLIGIBLE_EFFECT * np.minimum(noise, 1.0)[:, None]
