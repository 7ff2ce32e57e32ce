"""From a graph and a start to a fitted model, in which every edge is worth its price."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from cyclex.study.ica.nonlinear.bases import TERMS, Mask
from cyclex.study.ica.nonlinear.components import Component, fit_alone, fit_loops
from cyclex.study.ica.nonlinear.likelihood import Likelihood
from cyclex.study.ica.nonlinear.pool import Pool
from cyclex.study.numerics.arrays import Floats, Indices

# In deviations of the noise. With sharp noise, the splines' own errors are significant.
LEAST_EFFECT = 0.03


def reach(edges: Mask) -> Mask:
    """`[i, j]` says whether `j` is `i` or one of its ancestors."""
    closure = edges | np.eye(len(edges), dtype=bool)
    for _ in range(len(edges).bit_length()):
        closure = closure @ closure
    return closure


def feedback(edges: Mask) -> Mask:
    """The edges that lie on a loop."""
    return edges & reach(edges).T


@dataclass(frozen=True, eq=False)
class Sketch:
    """A graph, and where its fit starts. The arrays are indexed by effect, and then by cause."""

    coefficients: Floats
    sizes: Indices
    far: bool = False  # from the peak
    is_leap: bool = False  # it may reach another peak than an earlier fit of the same graph

    @property
    def edges(self) -> Mask:
        return self.sizes > 0

    def with_edges(self, edges: Mask) -> "Sketch":
        return Sketch(self.coefficients * edges[..., None], np.maximum(self.sizes, 1) * edges)


@dataclass(frozen=True, eq=False, kw_only=True)
class Model(Sketch):
    pool: Pool
    score: float  # the likelihood, less the prices of edges and terms
    worth: Floats
    effects: Floats

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.pool, range(self.pool.variables), self.coefficients)

    def on(self, pool: Pool) -> Sketch:
        """The same effects, in the terms of other data."""
        coefficients, sizes = np.zeros_like(self.coefficients), np.zeros_like(self.sizes)
        for effect, cause in np.argwhere(self.edges):
            old = self.pool.bases[cause]
            terms = pool.bases[cause].nearest(
                old.knots, old.table @ self.coefficients[effect, cause]
            )
            tails = np.sqrt((terms[::-1] ** 2).cumsum())
            size = max((tails > LEAST_EFFECT * self.likelihood.laws[effect].deviation).sum(), 1)
            coefficients[effect, cause, :size], sizes[effect, cause] = terms[:size], size
        return Sketch(coefficients, sizes)


class Fitter:
    """It remembers its components, since a search changes few at a time."""

    def __init__(self, pool: Pool, error_level: float) -> None:
        self.pool = pool
        # Chance then adds an edge to about `error_level` of all graphs.
        self.edge_price = max(float(np.log(pool.variables**2 / error_level)) - 2, 2.0)
        self._known: dict[tuple[tuple[int, ...], bytes], Component] = {}

    def empty(self) -> Model:
        shape = (self.pool.variables,) * 2
        return self.fit(Sketch(np.zeros((*shape, TERMS)), np.zeros(shape, int)))

    def fit(self, sketch: Sketch, bar: float = -np.inf) -> Model:
        """Drop each variable's weakest cause, until none is too weak. A model that scores below
        the `bar` may be left unfinished."""
        while True:
            model = self._fit_all(sketch, bar)
            surplus = np.minimum(model.worth / self.edge_price, (model.effects / LEAST_EFFECT) ** 2)
            surplus[~model.edges] = np.inf
            weak = (surplus < 1) & (surplus.argmin(axis=1)[:, None] == np.arange(len(surplus)))
            if not weak.any() or model.score + 2 * self.edge_price * model.edges.sum() < bar:
                return model
            sketch = model.with_edges(model.edges & ~weak)

    def _fit_all(self, sketch: Sketch, bar: float) -> Model:
        edges = sketch.edges
        together = reach(edges) & reach(edges).T
        groups = sorted({tuple(line.nonzero()[0].tolist()) for line in together}, key=_by_size)
        coefficients, sizes = np.zeros_like(sketch.coefficients), np.zeros_like(sketch.sizes)
        worth, effects = np.zeros((2, *edges.shape))
        score = -self.edge_price * edges.sum()
        for group in groups:
            slack = self.edge_price * edges[list(group)].sum()  # which dropping edges may win
            part = self._component(
                group, sketch, bar - score - slack if group == groups[-1] else -np.inf
            )
            rows = list(group)
            coefficients[rows], sizes[rows] = part.coefficients, part.sizes
            worth[rows], effects[rows] = part.worth, part.effects
            score += part.value
        return Model(coefficients, sizes, pool=self.pool, score=score, worth=worth, effects=effects)

    def _component(self, group: tuple[int, ...], sketch: Sketch, bar: float) -> Component:
        rows = list(group)
        key = group, sketch.edges[rows].tobytes()
        known = self._known.get(key)
        if len(rows) == 1:
            if not known:
                causes = sketch.edges[rows[0]].nonzero()[0].tolist()
                self._known[key] = fit_alone(self.pool, rows[0], causes)
            return self._known[key]
        if known and not sketch.is_leap and (known.finished or known.value < bar):
            return known
        part = fit_loops(
            self.pool, rows, sketch.coefficients[rows], sketch.sizes[rows], sketch.far, bar
        )
        if not known or part.value > known.value:
            self._known[key] = part
        return part


def _by_size(group: tuple[int, ...]) -> tuple[int, tuple[int, ...]]:
    return len(group), group
