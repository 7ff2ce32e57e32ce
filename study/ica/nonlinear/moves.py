"""The graphs next to a model's."""

from collections.abc import Collection, Iterator
from itertools import islice

import networkx as nx
import numpy as np
from cyclex.study.inference.mechanisms.likelihood import LEAST_EFFECT, NO_EFFECT
from cyclex.study.inference.mechanisms.model import AdditiveModel, Graph, ancestry
from cyclex.study.inference.mechanisms.pool import SplinePool
from cyclex.study.inference.mechanisms.splines import TERMS, Edge, Effects
from cyclex.study.numerics.arrays import Floats

_FIRM = 150.0  # nats: an edge that gains more keeps its place while the model fits
_NEARLY = 0.9  # of a large gain, which the quadratic gives only roughly
_MOST_LOOPS = 40
_LINEAR = 0.6  # of an effect's variance: with less in its line, it cannot be solved for its cause


def additions(model: AdditiveModel, gains: dict[Edge, float], least: float) -> Iterator[Graph]:
    """The most promising first."""
    promising = sorted((edge for edge in gains if gains[edge] > least), key=lambda e: -gains[e])
    return (model.graph | {edge} for edge in promising[: max(4, model.pool.variables // 2)])


def loose_edges(model: AdditiveModel, suspects: Collection[int]) -> list[Edge]:
    """Those that another graph may do without, the weakest first."""
    noises, loose = model.likelihood.noises, []
    for edge in sorted(model.gains, key=model.gains.__getitem__):
        # Gaussian noise says little about direction.
        shape = sum(noises[v].information * noises[v].deviation ** 2 - 1 for v in edge)
        is_weak = model.strengths[edge] < 3 * LEAST_EFFECT
        if model.gains[edge] * min(shape, 1) < _FIRM or is_weak or set(edge) & set(suspects):
            loose.append(edge)
    return loose


def exchanges(model: AdditiveModel, margin: float) -> Iterator[Graph]:
    """A neighbour of a cause in its place, where the score test says it may do nearly as well."""
    for (effect, cause), gain in model.gains.items():
        for other in sorted({v for edge in model.graph if cause in edge for v in edge} - {effect}):
            is_new, least = (effect, other) not in model.graph, max(_NEARLY * gain - margin, 0)
            if is_new and model.likelihood.score_test(effect, other, cause) > least:
                yield model.graph ^ {(effect, cause), (effect, other)}


def reversals(model: AdditiveModel, loose: Collection[Edge], sharing: bool) -> Iterator[Graph]:
    """One edge turned round, if it is loose or the refit is cheap. With `sharing`, each of its
    ends gets the causes of both."""
    for edge in sorted(edge for edge in model.graph if edge[::-1] not in model.graph):
        graph = model.graph ^ {edge, edge[::-1]}
        if sharing:
            paths = ancestry(graph, model.pool.variables)
            causes = {cause for effect, cause in graph if effect in edge} - set(edge)
            graph |= {(end, cause) for end in edge for cause in causes if not paths[cause, end]}
        if edge in loose or is_cheap(model, graph):
            yield graph


def as_roots(model: AdditiveModel, variables: Collection[int]) -> Iterator[Graph]:
    """All the edges into a variable turned round: its effects may have passed for its causes."""
    for variable in variables:
        if len(into := {edge for edge in model.graph if edge[0] == variable}) > 1:
            yield model.graph - into | {edge[::-1] for edge in into}


def is_cheap(model: AdditiveModel, graph: Graph) -> bool:
    """Whether the change needs only regressions, as it touches no mechanism on a loop."""
    changed = [effect for effect, _ in model.graph ^ graph]
    both = (ancestry(each, model.pool.variables) for each in (model.graph, graph))
    return not any(paths[changed, changed].any() for paths in both)


def loops(edges: Collection[Edge]) -> list[list[int]]:
    """Each variable causes the next. The list is cut short in a dense graph."""
    graph = nx.DiGraph([edge[::-1] for edge in sorted(edges)])
    return list(islice(nx.simple_cycles(graph), _MOST_LOOPS))


def uncut_loops(model: AdditiveModel) -> list[list[int]]:
    return loops([edge for edge in model.graph if model.pool.holds[edge[0]].all()])


def loop_reversals(start: Effects, pool: SplinePool, through: Collection[int]) -> Iterator[Effects]:
    """Each variable of a loop takes the next one's equation, solved for itself. With linear
    effects, that fits the observations exactly as well."""
    for loop in (loop for loop in loops(start) if set(loop) & set(through)):
        effects = {edge: terms for edge, terms in start.items() if edge[0] not in loop}
        for cause, effect in zip(loop, [*loop[1:], loop[0]], strict=True):
            terms = start[effect, cause]
            if terms[0] ** 2 <= _LINEAR * terms @ terms:
                break
            slope = terms[0] / pool.bases[cause].deviation
            others = (c for e, c in start if e == effect and c != cause)
            effects |= {(cause, other): -start[effect, other] / slope for other in others}
            effects[cause, effect] = line(pool, effect, 1 / slope)
        else:
            yield effects


def line(pool: SplinePool, cause: int, slope: float) -> Floats:
    return np.eye(TERMS)[0] * slope * pool.bases[cause].deviation


def from_nothing(model: AdditiveModel, around: Collection[int], both_ways: bool) -> Effects:
    """With no effects on these variables, which leaves a false optimum behind. Their edges may
    start in both directions: few needless ones last."""
    near = {edge for edge in model.graph if set(edge) & set(around)}
    near |= {edge[::-1] for edge in near if both_ways}
    effects = {effect for effect, _ in near}
    near |= {edge for edge in model.graph if edge[0] in effects}
    return model.effects | dict.fromkeys(near, NO_EFFECT)
