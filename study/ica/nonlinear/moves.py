"""The graphs next to a model, with a start for each."""

from collections.abc import Iterator, Sequence
from itertools import islice

import networkx as nx
import numpy as np
from cyclex.study.ica.nonlinear.bases import Mask
from cyclex.study.ica.nonlinear.models import LEAST_EFFECT, Model, Sketch, feedback, reach
from cyclex.study.ica.nonlinear.pool import Pool
from cyclex.study.ica.nonlinear.terms import Terms
from cyclex.study.numerics.arrays import Floats

_FIRM = 150.0  # nats: an edge that is worth more keeps its place while the model fits
_MOST_LOOPS = 40
_STRAIGHT = 0.6  # of an effect's variance: with less in its line, it cannot be turned round


class Prospects:
    """What each further cause would gain, by the quadratic."""

    def __init__(self, model: Model) -> None:
        self._model, size = model, model.pool.variables
        self._terms = []
        self.gains: Floats = np.full((size, size), -np.inf)
        for effect in range(size):
            terms = Terms(model.likelihood.quadratic(effect, list(range(size))))
            self._terms.append(terms)
            law = model.likelihood.laws[effect]
            # The gain of half the least effect.
            least = law.count * law.information * (law.deviation * LEAST_EFFECT) ** 2 / 8
            for cause in range(size):
                if cause != effect and not model.sizes[effect, cause]:
                    gain = terms.best(model.sizes[effect], cause)[1]
                    if gain > least:
                        self.gains[effect, cause] = gain

    def additions(self, least: float) -> Iterator[Sketch]:
        """The most promising first."""
        for place in np.argsort(-self.gains, axis=None, kind="stable"):
            if self.gains.flat[place] > least:
                edges = self._model.edges
                edges.flat[place] = True
                yield self._model.with_edges(edges)

    def substitutions(self, margin: float) -> Iterator[Sketch]:
        """Another cause in the place of one, where it may do nearly as well."""
        model = self._model
        for effect, cause in np.argwhere(model.edges):
            others = model.sizes[effect].copy()
            others[cause] = 0
            for other in (~model.edges[effect]).nonzero()[0]:
                if other != effect:
                    gain = self._terms[effect].best(others, other)[1]
                    if gain > max(model.worth[effect, cause] - margin, 0):
                        edges = model.edges
                        edges[effect, [cause, other]] = False, True
                        yield model.with_edges(edges)


def loose_edges(model: Model, suspects: Sequence[int]) -> Mask:
    """Those that another graph may do without. Gaussian noise says little about direction."""
    shapes = np.array([law.information * law.deviation**2 - 1 for law in model.likelihood.laws])
    loose = model.worth * np.minimum(shapes + shapes[:, None], 1) < _FIRM
    loose |= model.effects < 3 * LEAST_EFFECT
    loose[suspects] = loose[:, suspects] = True
    return loose & model.edges


def deletions(model: Model, among: Mask) -> Iterator[Sketch]:
    """Of edges on loops, whose worth the other mechanisms may take over. The weakest first."""
    for effect, cause in sorted(
        np.argwhere(feedback(model.edges) & among), key=lambda e: model.worth[*e]
    ):
        edges = model.edges
        edges[effect, cause] = False
        yield model.with_edges(edges)


def reversals(model: Model, sharing: bool) -> Iterator[Sketch]:
    """One edge turned round. With `sharing`, each of its ends gets the causes of both."""
    for effect, cause in np.argwhere(model.edges & ~model.edges.T):
        edges = model.edges
        edges[effect, cause], edges[cause, effect] = False, True
        if sharing:
            shared = edges[effect] | edges[cause]
            shared[[effect, cause]] = False
            ancestors = reach(edges)
            for end in (effect, cause):
                edges[end] |= shared & ~ancestors[:, end]
        yield model.with_edges(edges)


def likely_reversals(model: Model, loose: Mask, sharing: bool) -> Iterator[Sketch]:
    """Those of loose edges, and those that are cheap to try, as they touch no loop."""
    loops_now = feedback(model.edges)
    for sketch in reversals(model, sharing):
        turned, changed = model.edges & ~sketch.edges, (model.edges != sketch.edges).any(axis=1)
        is_cheap = not (loops_now[turned].any() or feedback(sketch.edges)[changed].any())
        if is_cheap or loose[turned].any():
            yield sketch


def loops(edges: Mask) -> list[list[int]]:
    """Each variable causes the next. The list is cut short in a dense graph."""
    return list(islice(nx.simple_cycles(nx.DiGraph(edges.T)), _MOST_LOOPS))


def uncut_loops(model: Model) -> list[list[int]]:
    edges = model.edges
    edges[~model.pool.holds.all(axis=1)] = False
    return loops(edges)


def afresh(model: Model, edges: Mask) -> Sketch:
    """From no effects at all, which leaves a false peak behind. Few needless edges last."""
    return Sketch(np.zeros_like(model.coefficients), edges.astype(int), far=True, is_leap=True)


def loop_reversals(model: Sketch, pool: Pool, through: Sequence[int]) -> Iterator[Sketch]:
    """Each variable of a loop takes the next one's equation, solved for itself. With straight
    effects, that fits the observations exactly as well."""
    deviations = [basis.deviation for basis in pool.bases]
    for loop in loops(model.edges):
        if set(loop).isdisjoint(through):
            continue
        coefficients, sizes = model.coefficients.copy(), model.sizes.copy()
        for cause, effect in zip(loop, np.roll(loop, -1), strict=True):
            terms = model.coefficients[effect, cause]
            if terms[0] ** 2 <= _STRAIGHT * terms @ terms:
                break
            slope = terms[0] / deviations[cause]
            coefficients[cause], sizes[cause] = (
                -model.coefficients[effect] / slope,
                model.sizes[effect],
            )
            coefficients[cause, cause], sizes[cause, cause] = 0.0, 0
            coefficients[cause, effect, 0], sizes[cause, effect] = deviations[effect] / slope, 1
        else:
            yield Sketch(coefficients, sizes, is_leap=True)
