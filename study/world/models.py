"""Random weights on a graph: the true model of a trial."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from cyclex.study.numerics.arrays import Floats, Indices
from cyclex.study.numerics.matching import FREE, strong_components
from cyclex.study.numerics.matrices import unchecked
from cyclex.study.numerics.weight_laws import WeightLaw
from cyclex.study.world.graphs import Graph
from cyclex.study.world.shapes import FAMILIES, EdgeShapes
from scipy import sparse

_MAX_CONDITION = 1e12
_MAX_DRAWS = 10
# The gain of a non-linear model's loops, unless a radius is given. Below 1 it is a contraction.
_NONLINEAR_RADIUS = 0.9
_EQUILIBRIUM_TOLERANCE = 1e-12
_MAX_ITERATIONS = 100_000
_NOT_REACHED = "the equilibrium was not reached; set a smaller `radius`"
_MOST_EDGE_VALUES = 2**20  # that are held at once

LINEAR = "linear"
MECHANISMS = (LINEAR, "nonlinear", *FAMILIES)


class SimulationError(ValueError):
    """The model cannot be sampled. In a study, the run's status is `failed`."""


@dataclass(frozen=True, eq=False)
class Model:
    """`x = W x + e`, or if it is not linear, `x_i = Σ_j W[i, j] shape_ij(x_j) + e_i`."""

    weights: sparse.csr_array
    linear: bool = True
    singular: bool = False  # so near to it that samples would be rounding errors
    shapes: EdgeShapes | None = None  # without them, every shape is tanh

    def equilibrium(self, kept: Floats, noise: Floats) -> Floats:
        """Variables × samples, when each variable keeps this share of its causes' effects."""
        if self.singular:
            raise SimulationError(
                "every draw of the weights was numerically singular; set a `radius` below 1"
            )
        if self.linear:
            return np.linalg.inv(np.eye(len(kept)) - kept[:, None] * self.weights.toarray()) @ noise
        if self.shapes:
            return self._shaped_equilibrium(self.shapes, kept, noise)
        points = noise
        for _ in range(_MAX_ITERATIONS):
            before, points = points, kept[:, None] * (self.weights @ np.tanh(points)) + noise
            if np.abs(points - before).max() <= _EQUILIBRIUM_TOLERANCE * np.abs(points).max():
                return points
        raise SimulationError(_NOT_REACHED)

    def slopes(self, effects: Indices, causes: Indices, point: Floats) -> Floats:
        """Of these edges' shapes at a point, as factors of their weights. None is 0."""
        if self.shapes:
            of_edges = self.weights.copy()
            of_edges.data = self.shapes.slopes(point[of_edges.indices])
            return np.where(effects == causes, 1.0, of_edges[effects, causes])
        # Far out, tanh's slope underflows; it is still not zero.
        return np.cosh(point[causes].clip(-300, 300)) ** (0 if self.linear else -2)

    def _shaped_equilibrium(self, shapes: EdgeShapes, kept: Floats, noise: Floats) -> Floats:
        """Most samples settle long before the last, and are then left alone."""
        weights, points = self.weights, noise.copy()
        summing = sparse.csr_array(
            (weights.data, np.arange(weights.nnz), weights.indptr), shape=(len(kept), weights.nnz)
        )
        samples = np.arange(noise.shape[1])
        for moving in np.array_split(samples, 1 + len(samples) * weights.nnz // _MOST_EDGE_VALUES):
            for _ in range(_MAX_ITERATIONS):
                before = points[:, moving]
                effects = summing @ shapes.values(before[weights.indices])
                points[:, moving] = after = kept[:, None] * effects + noise[:, moving]
                steps = np.abs(after - before).max(axis=0)
                moving = moving[steps > _EQUILIBRIUM_TOLERANCE * (1 + np.abs(after).max(axis=0))]
                if not len(moving):
                    break
            else:
                raise SimulationError(_NOT_REACHED)
        return points


def random_model(
    graph: Graph,
    law: WeightLaw,
    rng: np.random.Generator,
    radius: float | None = None,
    mechanism: str = LINEAR,
) -> Model:
    """Draw weights, and again while `I − W` or a version with one target is numerically singular.

    With a `radius`, each feedback component is scaled down until its spectral radius is at most
    that. A non-linear model bounds the radius of `|W|`, which makes its equilibrium unique under
    every intervention.
    """
    linear = mechanism == LINEAR
    order = np.lexsort((graph.sources, graph.targets))
    effects, causes = graph.targets[order], graph.sources[order]
    starts = effects.searchsorted(np.arange(graph.nodes + 1))
    components = list(_feedback_components(starts, effects, causes))
    if not linear and radius is None:
        radius = _NONLINEAR_RADIUS
    for _ in range(_MAX_DRAWS):
        values = law.draw(len(causes), rng)
        singular = False
        for size, entries, places in components:
            loops = np.zeros((size, size))
            loops[places] = values[entries]
            if radius is not None:
                gain = np.abs(np.linalg.eigvals(loops if linear else np.abs(loops))).max()
                values[entries] *= radius / max(gain, radius)
                loops[places] = values[entries]
            singular = singular or (linear and _is_singular(loops))
        if not singular:
            break
    weights = unchecked(starts, causes, values)
    family = FAMILIES.get(mechanism)
    shapes = EdgeShapes.draw(family, len(causes), rng) if family else None
    return Model(weights, linear, singular, shapes)


def _feedback_components(
    starts: Indices, effects: Indices, causes: Indices
) -> Iterator[tuple[int, Indices, tuple[Indices, Indices]]]:
    """For each: its size, its edges, and their places in a matrix of its own."""
    label = strong_components(starts, causes, np.arange(len(starts) - 1), FREE)
    for component in (np.bincount(label) > 1).nonzero()[0]:
        inside = label == component
        entries = (inside[effects] & inside[causes]).nonzero()[0]
        place = inside.cumsum() - 1
        yield int(place[-1]) + 1, entries, (place[effects[entries]], place[causes[entries]])


def _is_singular(loops: Floats) -> bool:
    """Cutting `v` changes one row, and scales the determinant by the inverse's entry `[v, v]`."""
    system = np.eye(len(loops)) - loops
    try:
        inverse = np.abs(np.linalg.inv(system))
    except np.linalg.LinAlgError:
        return True
    condition = np.abs(system).sum(axis=1).max() * inverse.sum(axis=1).max()
    cuts_hold = inverse.diagonal() * _MAX_CONDITION > inverse.max(axis=0)
    return not (condition < _MAX_CONDITION and cuts_hold.all())
