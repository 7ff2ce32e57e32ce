"""The plan of the search: at what price, from which starts, and with how much work."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from cyclex.study.equivalence.knowledge import Knowledge, Mask
from cyclex.study.guess.confidence import chances
from cyclex.study.guess.experiments import Experiments
from cyclex.study.guess.misfit import fits_exactly, independent_samples
from cyclex.study.guess.models import Fitter, Model, graph_of
from cyclex.study.guess.orders import acyclic_start
from cyclex.study.guess.prices import Prices
from cyclex.study.guess.samples import Samples
from cyclex.study.guess.search import Search
from cyclex.study.guess.smoothing import smoothed
from cyclex.study.numerics.arrays import Floats
from scipy.special import expit

_WORK = 2e9  # about 20 seconds in all
_MOST_ROUNDS = 3
_SHAPE = 2.0  # nats
_LARGE = 100  # variables


@dataclass(frozen=True, eq=False)
class Found:
    weights: Floats  # in standard units
    probabilities: Floats
    rough: bool  # no model fits exactly
    cut_short: bool
    smoothed: bool = False


def searched(
    samples: Samples,
    answer: Floats,
    fits: bool,
    knowledge: Knowledge,
    experiments: Experiments,
    least_effect: float | None,
    progress: Callable[[str], None],
) -> Found:
    """The rows of the mode's `answer` are one start."""
    count = independent_samples(samples)  # smoothing loses next to nothing of what they tell
    given, samples = samples, smoothed(samples, count)
    fitter = Fitter(samples)
    prices = Prices.exact(count, samples.variables)
    exact = Search(fitter, prices, knowledge, experiments)
    prices = Prices.rough(count, samples.variables, least_effect)
    rough = Search(fitter, prices, knowledge, experiments)

    def starts(search: Search, first: Model) -> Iterator[Model]:
        yield first
        if samples.variables > _LARGE and 0 < sum(map(len, first.graph)) < 5 * samples.variables:
            return  # the work would not take a fresh start as far as this sparse answer
        progress("guessing: a search over causal orders")
        yield search.start(acyclic_start(fitter, knowledge, search.prices.edge, _WORK / 5))
        if search is rough:
            yield search.start(np.eye(samples.variables))

    progress("guessing: a search around the answer")
    may_be_exact = count == samples.count
    if may_be_exact and (fits or fits_exactly(samples, answer)):
        exact.favourite = graph_of(answer != 0)
        model = _best(exact, starts(exact, exact.start(answer, whole=True)), samples)
        return _found(exact, model, samples, progress)
    model = _best(rough, starts(rough, rough.start(answer)), samples)
    if may_be_exact:
        progress("guessing: whether weaker edges make the fit exact")
        exact.limit = samples.work + _WORK / 10
        closer = exact.climbed(model)
        if fits_exactly(samples, closer.rows):
            return _found(exact, closer, samples, progress)
    return replace(_found(rough, model, samples, progress), smoothed=samples is not given)


def _best(search: Search, starts: Iterator[Model], samples: Samples) -> Model:
    """The best starts are climbed first, in case the work runs out."""
    models = sorted(starts, key=search.score)
    search.limit = max(0.6 * _WORK, samples.work + _WORK / 5)
    best = search.climbed(search.settled(models[0]))
    for model in models[1:]:
        if not search.exhausted:
            best = min(best, search.climbed(search.settled(model)), key=search.score)
    return best


def _found(
    search: Search, model: Model, samples: Samples, progress: Callable[[str], None]
) -> Found:
    progress("guessing: the rivals of each edge")
    search.limit = max(_WORK, samples.work + _WORK / 10)
    for _ in range(_MOST_ROUNDS):
        before, model = model, search.challenged(search.climbed(search.settled(model)))
        if model.graph == before.graph:
            break
    model = search.settled(model)
    search.score(model)
    arrows, links = chances(model.graph, search.scores, search.prices.conviction)
    # An edge that met no competitor has its own likelihood ratio, and no known direction.
    alone = expit(search.prices.conviction * (model.gains - search.prices.edge)) * (model.rows != 0)
    links = np.where(search.tried, links, np.maximum(alone, alone.T))
    shapeless = _shapeless(model, samples)
    arrows = np.where(np.outer(shapeless, shapeless) | ~search.tried, links / 2, arrows)
    itself = np.eye(len(arrows))
    arrows = (search.member(model)[1].T @ (arrows + itself) * (1 - itself)).clip(0, 1)
    return Found(
        np.eye(len(arrows)) - model.rows, arrows, search.prices.misfit > 0, search.exhausted
    )


def _shapeless(model: Model, samples: Samples) -> Mask:
    """The variables whose residuals a Gaussian describes about as well as their own density."""
    variances = np.vecdot(model.rows @ samples.covariance, model.rows)
    shapes = np.log(2 * np.pi * np.e * variances) / 2 - model.entropies
    return shapes * independent_samples(samples) < _SHAPE
