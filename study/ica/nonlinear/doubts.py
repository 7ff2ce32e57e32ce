"""What is still open about a model, and the experiments that bear on it."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from cyclex.study.ica.nonlinear.checks import Misfit, noiseless
from cyclex.study.ica.nonlinear.models import Model
from cyclex.study.ica.nonlinear.moves import Prospects
from cyclex.study.ica.nonlinear.search import RIVAL_MARGIN, Search
from cyclex.study.numerics.arrays import Indices

_FAINT_MARGIN = 2.5  # nats either side of an edge's price
_MOST_OF_A_KIND = 2
_WEAK_EFFECT = 0.3  # of a variable's noise: too much to overlook in silence


class Doubt(NamedTuple):
    effects: Sequence[int]  # whose causes it concerns
    targets: Sequence[int]  # an experiment on any of these bears on it
    warning: str
    worth: float = 1.0  # of such an experiment


def doubts(model: Model, search: Search, names: Sequence[str]) -> list[Doubt]:
    kinds = (
        _misfits(model, search.misfits(model), names),
        _noiseless(model, names),
        _rivals(model, search, names),
        _faint_edges(model, search.fitter.edge_price, names),
        _few_samples(model, search.fitter.edge_price),
    )
    found = (doubt for kind in kinds for doubt in islice(kind, _MOST_OF_A_KIND))
    return list({doubt.warning: doubt for doubt in found}.values())


def _misfits(model: Model, misfits: Sequence[Misfit], names: Sequence[str]) -> Iterator[Doubt]:
    for _, variables, data_set in misfits:
        named = " and ".join(names[variable] for variable in sorted(variables))
        if data_set is None:
            warning = (
                f"The noises of {named} are not independent in the best model. There may be a "
                "hidden cause, measurement noise, or effects that do not add up."
            )
        else:
            targets = ", ".join(names[v] for v in model.pool.data_sets[data_set].targets)
            warning = (
                f"The mechanism of {named} differs in the experiment on {targets}, which may "
                "have had other targets or another baseline."
            )
        yield Doubt(variables, variables, warning)


def _noiseless(model: Model, names: Sequence[str]) -> Iterator[Doubt]:
    for variable in noiseless(model):
        if model.pool.holds[variable].all():  # or else an experiment has told causes from effects
            warning = f"{names[variable]} is nearly a function of its causes, which may be effects."
            yield Doubt([variable], [variable], warning)


def _rivals(model: Model, search: Search, names: Sequence[str]) -> Iterator[Doubt]:
    """Graphs that explain the same dependence in another way, the best first."""

    def arrows(edges: Indices) -> str:
        return ", ".join(f"{names[cause]} -> {names[effect]}" for effect, cause in edges)

    for key, score in sorted(search.scores.items(), key=lambda entry: -entry[1]):
        edges = np.frombuffer(key, bool).reshape(model.edges.shape)
        lost, gained = np.argwhere(model.edges & ~edges), np.argwhere(edges & ~model.edges)
        if len(lost) and len(gained) and score > model.score - RIVAL_MARGIN:
            effects, causes = np.concatenate((lost, gained)).T.tolist()
            warning = f"The data can hardly tell {arrows(lost)} from {arrows(gained)}."
            yield Doubt(effects, causes, warning)


def _faint_edges(model: Model, price: float, names: Sequence[str]) -> Iterator[Doubt]:
    """An experiment on the cause adds samples, in which nothing else can stand in for it."""
    worth = np.where(model.edges, model.worth, Prospects(model).gains)
    for effect, cause in np.argwhere(np.abs(worth - price) < _FAINT_MARGIN).tolist():
        verdict = "kept" if model.edges[effect, cause] else "left out"
        warning = f"The evidence for {names[cause]} -> {names[effect]} is weak. It was {verdict}."
        yield Doubt([effect], [cause], warning, 0.5)


def _few_samples(model: Model, price: float) -> Iterator[Doubt]:
    precision = min(law.count * law.information * law.deviation**2 for law in model.likelihood.laws)
    # An effect of this size, with a few terms, is found about nine times in ten.
    if (unseen := (np.sqrt(2 * price + 10) + 1.3) / np.sqrt(precision)) > _WEAK_EFFECT:
        warning = (
            f"An edge as strong as {unseen:.0%} of a variable's noise could go unseen. More "
            "samples will help."
        )
        yield Doubt([], [], warning)
