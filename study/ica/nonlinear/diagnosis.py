"""What is still open about a model, and the experiments that bear on it."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.inference.diagnostics.independence import dependence
from cyclex.study.inference.mechanisms.model import AdditiveModel, Graph
from cyclex.study.inference.mechanisms.splines import Edge
from cyclex.study.inference.options import Options, listed, title

MARGIN = 12.0  # nats: fits with loops are inexact, so a graph this near the best is not ruled out
_BORDERLINE = 2.5  # nats either side of an edge's penalty
_MOST_OF_A_KIND = 2
_MOST_TESTED = 8000  # samples: a dependence that takes more to show may be the splines' own error
_LEAST_VARIANCE = 0.015  # mutes a feature that only sees the jitter, in noise with few values
_WEAK_EFFECT = 0.3  # of a variable's noise: too much to overlook in silence


class Finding(NamedTuple):
    diagnostic: Diagnostic  # its variables are those whose causes it concerns
    targets: Sequence[int]  # an experiment on any of these bears on it
    worth: float = 1.0  # of such an experiment


def findings(model: AdditiveModel, scores: dict[Graph, float], options: Options) -> list[Finding]:
    kinds = (
        _dependence(model, options),
        _noiseless(model, options.names),
        _competing_models(model, scores, options.names),
        _borderline_edges(model, options.names),
        _low_power(model),
    )
    return [finding for kind in kinds for finding in islice(kind, _MOST_OF_A_KIND)]


def suspects_of(model: AdditiveModel, error_level: float) -> list[int]:
    """The variables around which the model is likely to be wrong."""
    size = model.pool.variables
    worst = {v for pair in _dependent_pairs(model, error_level)[: max(3, size // 4)] for v in pair}
    return [v for v in range(size) if v in worst or _is_noiseless(model, v)]


def _dependent_pairs(model: AdditiveModel, error_level: float) -> list[list[int]]:
    """The worst first. After the noises come the experiments' indicators: a mechanism is invariant
    if its noise is independent of them."""
    pool = model.pool
    sources = np.zeros((pool.variables + len(pool.spans) - 1, pool.samples), np.float32)
    for variable, noise in model.likelihood.noises.items():
        sources[variable] = noise.residuals
    for row, (targets, span) in enumerate(zip(pool.targets[1:], pool.spans[1:], strict=True)):
        sources[pool.variables + row, span] = 1
        for target in targets:  # its own values are its noise, once they have the usual law
            usual = np.resize(sources[target, pool.spans[0]], span.stop - span.start)
            sources[target, span.start + pool.values[target, span].argsort()] = np.sort(usual)
    sources -= sources.mean(axis=1, keepdims=True)
    sources /= sources.std(axis=1, keepdims=True)
    excess = np.triu(dependence(sources, error_level, _LEAST_VARIANCE))[: pool.variables]
    excess /= max(1, pool.samples / _MOST_TESTED)
    return sorted(np.argwhere(excess > 1).tolist(), key=lambda pair: -excess[*pair])


def _dependence(model: AdditiveModel, options: Options) -> Iterator[Finding]:
    names = options.names
    for first, second in _dependent_pairs(model, options.error_level):
        if second < len(names):
            text = (
                f"The noises of {names[first]} and {names[second]} are not independent in the best "
                "model. A hidden cause, measurement noise or effects that do not add up would do "
                "this. An experiment on each of the two would check their edges."
            )
            yield Finding(Diagnostic(Kind.DEPENDENCE, (first, second), text), (first, second))
        else:
            where = title(model.pool.targets[second - len(names) + 1], names)
            text = (
                f"The mechanism of {names[first]} differs in {where}. Check whether that had "
                "other targets or another baseline."
            )
            yield Finding(Diagnostic(Kind.SIDE_EFFECT, (first,), text), (first,))


def _is_noiseless(model: AdditiveModel, variable: int) -> bool:
    return bool(model.likelihood.causes(variable)) and model.likelihood.noiseless(variable) > 1


def _noiseless(model: AdditiveModel, names: Sequence[str]) -> Iterator[Finding]:
    for variable, name in enumerate(names):
        if _is_noiseless(model, variable) and model.pool.holds[variable].all():
            text = f"{name} is nearly a function of its causes, which may be effects: set it."
            yield Finding(Diagnostic(Kind.COMPETING_MODELS, (variable,), text), (variable,))


def _competing_models(
    model: AdditiveModel, scores: dict[Graph, float], names: Sequence[str]
) -> Iterator[Finding]:
    """Graphs that explain the same dependence in another way, the best first."""
    for graph in sorted(scores, key=lambda graph: -scores[graph]):
        lost, gained = model.graph - graph, graph - model.graph
        if lost and gained and scores[graph] > model.score - MARGIN:
            effects, causes = (sorted(set(ends)) for ends in zip(*lost | gained, strict=True))
            text = (
                f"The data can hardly tell {_arrows(lost, names)} from {_arrows(gained, names)}. "
                f"More samples will help, most of all from experiments on {listed(names, causes)}."
            )
            yield Finding(Diagnostic.about(Kind.COMPETING_MODELS, effects, text), causes)


def _borderline_edges(model: AdditiveModel, names: Sequence[str]) -> Iterator[Finding]:
    """An experiment on the cause adds samples, in which nothing else can stand in for it."""
    for edge, gain in sorted((model.gains | model.additions).items()):
        if abs(gain - model.penalty) < _BORDERLINE:
            text = (
                f"The evidence for {_arrows([edge], names)} is weak, and it was "
                f"{'kept' if edge in model.graph else 'left out'}. More samples will help."
            )
            yield Finding(Diagnostic(Kind.LOW_POWER, edge[:1], text), edge[1:], 0.5)


def _low_power(model: AdditiveModel) -> Iterator[Finding]:
    precision = min(map(model.likelihood.precision, range(model.pool.variables)))
    # An effect of this size, with a few terms, is found about nine times in ten.
    if (unseen := (np.sqrt(2 * model.penalty + 10) + 1.3) / np.sqrt(precision)) > _WEAK_EFFECT:
        text = (
            f"An edge as strong as {unseen:.0%} of a variable's noise could go unseen. More "
            "samples will help."
        )
        yield Finding(Diagnostic(Kind.LOW_POWER, (), text), ())


def _arrows(edges: Iterable[Edge], names: Sequence[str]) -> str:
    return ", ".join(f"{names[cause]} → {names[effect]}" for effect, cause in sorted(edges))
