"""The most likely single graph, also where the data fit the model only roughly.

An answer that passed its mode's tests stands. Otherwise the graph is searched for, by a penalised
likelihood. Where no model fits exactly, more samples do not lower the penalty.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from cyclex.study.designer import Loop
from cyclex.study.equivalence.knowledge import Knowledge
from cyclex.study.guess.members import weigh
from cyclex.study.guess.plan import searched
from cyclex.study.guess.result import Guess
from cyclex.study.guess.samples import Samples, Work
from cyclex.study.ica.protocol import IcaError, Mode, Options, Targets
from cyclex.study.inference.data import DataSet, UnusableExperimentError
from cyclex.study.inference.diagnostics import Kind
from cyclex.study.inference.estimate import LinearEstimate
from cyclex.study.inference.observations import Observations
from cyclex.study.inference.sparse_ica import sparse_ica
from cyclex.study.inference.whitening import whiten
from cyclex.study.numerics.arrays import Floats, Mask

__all__ = ["Guess", "best_guess"]

# Without a `least_effect`: an effect below this share of its target's noise is never listed.
_NEGLIGIBLE_EFFECT = 0.03
# A dense graph can absorb these flaws, and leave its residuals as good as independent.
_ABSORBED = {Kind.NONLINEARITY, Kind.HIDDEN_CAUSE, Kind.MEASUREMENT_NOISE}
_MANY = 3  # findings of misfit, which one failed experiment does not explain
_OVERSTATES_EVIDENCE = {Kind.NOT_CONVERGED, Kind.GAUSSIAN_NOISE, Kind.SERIAL_CORRELATION}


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
    linear = loop.fit.estimate if isinstance(loop.fit.estimate, LinearEstimate) else None
    data = linear.observed if linear else DataSet.observed(observed, options, fewest=1)
    work, units = Work(options.progress), data.scale[:, None] / data.scale
    guess, itself = _answer(loop, knowledge.stable, units), np.eye(len(units))
    kinds = [diagnostic.kind for diagnostic in loop.diagnostics]
    trusted = mode.tests and not any(kind.casts_doubt for kind in kinds)
    # The search knows no non-linear effect, hidden cause or measurement noise, so it cannot mend
    # an answer that allows for them.
    is_richer = linear and (linear.confounded or linear.measurement_noise is not None)
    can_mend = mode.gives_weights and mode.linear_only and not is_richer
    has_nothing = len(loop.unresolved) == len(units) and not guess.edges.any()
    if has_nothing or (can_mend and (loop.unresolved or not trusted)):
        misfit = [kind for kind in kinds if kind.is_misfit]
        fits = True if mode.tests and not (misfit or loop.unresolved) else None
        fits = False if _ABSORBED.intersection(misfit) or len(misfit) >= _MANY else fits
        others = () if misfit and (linear or Kind.FAILURE in misfit) else _by_ica(data, options)
        usable, rows = list(_usable(data, experiments, options)), itself - guess.weights
        found = searched(data, usable, rows, others, fits, knowledge, least_effect, work)
        # Where the search confirms an answer that lacked only power, the mode's evidence is better.
        lacked_power = fits and _OVERSTATES_EVIDENCE.isdisjoint(kinds)
        if not (lacked_power and np.array_equal(found.edges, guess.edges)):
            settled = (trusted & _settled(loop))[:, None]
            guess = replace(
                found,
                weights=np.where(settled, guess.weights, found.weights),
                probabilities=np.where(settled, guess.probabilities, found.probabilities),
            )

    weights, rows = guess.weights, itself - guess.weights
    if mode.gives_weights:
        noise = np.sqrt(np.vecdot(rows @ data.covariance, rows).clip(0, 1))
        least = _NEGLIGIBLE_EFFECT * noise[:, None] if least_effect is None else least_effect
        weights = weights * ((np.abs(weights) >= least) | knowledge.required)
    # The search keeps to what the user knows, but an answer that contradicts it does not.
    for target, source in np.argwhere(knowledge.required & (weights == 0)):
        support = (itself[target] + itself[source] + np.abs(weights[target])) > 0
        weights[target, source] = -Samples(data.columns, work).regression(target, support)[source]
    return replace(guess, weights=weights * units * ~knowledge.forbidden)


def _answer(loop: Loop, stable: bool, units: Floats) -> Guess:
    """The mode's likeliest member, with standardised weights."""
    member, marginals = weigh(loop.candidates, stable)
    weights, probabilities = loop.candidates.weights(member), loop.edge_probabilities()
    if probabilities is None:  # the mode takes its rows to be exact
        itself = np.eye(len(member), dtype=bool)
        probabilities = marginals[member].T @ ((weights != 0) | itself) * ~itself
    return Guess(weights / units, probabilities)


def _settled(loop: Loop) -> Mask:
    """The variables whose causes are established."""
    settled = np.ones(loop.candidates.variables, bool)
    settled[[*loop.unresolved, *(v for block in loop.candidates.blocks() for v in block)]] = False
    return settled


def _usable(
    observed: DataSet, experiments: Sequence[tuple[Targets, Floats]], options: Options
) -> Iterator[DataSet]:
    for targets, table in experiments:
        with suppress(UnusableExperimentError, IcaError):  # the mode has named these
            yield observed.experiment(targets, table, options)


def _by_ica(observed: DataSet, options: Options) -> Iterator[Floats]:
    """A start, as the observations alone may show what a mode's experiments were too few for."""
    with suppress(IcaError):
        fit = sparse_ica(Observations(observed, whiten(observed, options.names), options), options)
        rows = fit.rows[fit.likely_owners.argsort()]
        yield rows / rows.diagonal()[:, None]
