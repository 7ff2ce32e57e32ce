"""The plan of the search: under which penalty, from which starts, and with how much work."""

from collections.abc import Iterable, Sequence

import numpy as np
from cyclex.study.equivalence.knowledge import Knowledge
from cyclex.study.guess.averaging import edge_probabilities, packed
from cyclex.study.guess.experiments import Experiments
from cyclex.study.guess.misfit import dispersion, fits_exactly, looks_gaussian
from cyclex.study.guess.orders import acyclic_start
from cyclex.study.guess.penalty import Penalty
from cyclex.study.guess.result import Guess
from cyclex.study.guess.samples import Samples, Work
from cyclex.study.guess.search import Search
from cyclex.study.guess.smoothing import effective_samples, smoothed
from cyclex.study.inference.data import DataSet
from cyclex.study.numerics.arrays import Floats
from scipy.special import expit

_WORK = 4e8  # for a stage, about 4 seconds
_MOST_SAMPLES = 20_000  # more would cost time, and change no edge that matters
# The noise's laws are estimated too, and a local search misses some competing models. So every
# log-likelihood ratio is divided by this, which gave the least Brier score in simulations.
_TEMPERATURE = 4.0


def searched(
    observed: DataSet,
    experiments: Sequence[DataSet],
    answer: Floats,
    others: Iterable[Floats],
    fits: bool | None,
    knowledge: Knowledge,
    least_effect: float | None,
    work: Work,
) -> Guess:
    """In standard units. It starts from the rows of the mode's `answer`, and from `others` if those
    leave dependence. `fits` is the verdict of the mode's tests of the model, if they give one."""
    values = observed.columns[:, :: -(-observed.samples // _MOST_SAMPLES)]
    values = np.ascontiguousarray(values - values.mean(axis=1, keepdims=True))
    effective, pooled = effective_samples(values), Experiments(observed, experiments, work)
    samples = Samples(smoothed(values, effective), work)
    penalty = Penalty.extended_bic(effective, samples.variables)
    search = exact = Search(samples, penalty, knowledge, pooled, packed(answer != 0))
    may_be_exact = effective == samples.count and fits is not False
    answers = [answer, *(() if fits_exactly(samples, answer) else others)]
    if not (may_be_exact and (fits or fits_exactly(samples, answers[-1]))):
        search = Search(samples, penalty.under_misfit(least_effect), knowledge, pooled)

    work.begin("a search over causal orders", _WORK / 4)
    acyclic = search.start(acyclic_start(samples, search.moves, search.penalty.edge))
    work.begin("a search over graphs", _WORK)
    given = min(search.start(rows, search.penalty.misfit / 10) for rows in answers)
    # Under misfit an answer is thick with false loops, which are slow to undo.
    best = search.best_from(*((given, acyclic) if search is exact else (acyclic, given)))
    if may_be_exact and search is not exact and fits_exactly(samples, best.rows):
        search, best = exact, exact.start(best.rows)
    work.begin("the competing models", _WORK)
    best, itself = search.challenged(best), np.eye(samples.variables)

    worth = min(samples.count / dispersion(samples, best.rows), effective) / _TEMPERATURE
    entries = edge_probabilities(best.support, search.scores, worth)
    # An edge that met no competing model has only its own likelihood ratio, and no direction.
    alone = expit(worth * (best.gains - search.penalty.edge)) * best.support
    entries = np.where(search.tried, entries, alone)
    # Nor has one between Gaussian noises, where graphs beyond a local search fit as well.
    gaussian = looks_gaussian(samples, best.rows, effective)
    undirected = np.outer(gaussian, gaussian) | ~search.tried
    entries = np.where(undirected, (entries + entries.T) / 2, entries)
    return Guess(
        itself - best.rows,
        (search.members(best)[1].T @ entries * (1 - itself)).clip(0, 1),
        searched=True,
        rough=search is not exact,
        cut_short=work.is_spent,
        unpooled=pooled.unpooled,
        smoothed=samples.values is not values,
    )
