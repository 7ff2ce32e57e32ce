"""Random directed graphs. Each family has about as many edges as Erdős–Rényi at that density."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from cyclex.study.choices import choose
from cyclex.study.numerics.arrays import Floats, Indices
from cyclex.study.own import OwnFunction
from cyclex.study.world import own
from cyclex.study.world.densities import edge_probability

Edges = tuple[Indices, Indices]  # sources, targets
Family = Callable[[int, int, np.random.Generator], Edges]

_REWIRED_SHARE = 0.1
_SHARE_WITHIN_MODULES = 0.8


@dataclass(frozen=True, eq=False)
class Graph:
    """No self-loops, and no edge twice."""

    nodes: int
    sources: Indices
    targets: Indices
    edge_probability: float | None = None

    def edges(self) -> list[tuple[int, int]]:
        return list(zip(self.sources.tolist(), self.targets.tolist(), strict=True))


def erdos_renyi(nodes: int, count: int, rng: np.random.Generator) -> Edges:
    sources, steps = np.divmod(rng.choice(nodes * (nodes - 1), count, replace=False), nodes - 1)
    return sources, (sources + steps + 1) % nodes


def scale_free(nodes: int, count: int, rng: np.random.Generator) -> Edges:
    """A node's chance of an edge falls with the root of its rank: degrees have the exponent 3."""
    pull = np.arange(1.0, nodes + 1) ** -0.5
    return _by_affinity(np.outer(pull, pull), count, rng)


def small_world(nodes: int, count: int, rng: np.random.Generator) -> Edges:
    """Edges join near neighbours on a ring, either way, but a tenth of them go anywhere."""
    gap = np.abs(np.subtract.outer(np.arange(nodes), np.arange(nodes)))
    near = np.minimum(gap, nodes - gap) <= math.ceil(count / nodes)
    return _by_affinity(_two_tiers(near, ~near, 1 - _REWIRED_SHARE), count, rng)


def modular(nodes: int, count: int, rng: np.random.Generator) -> Edges:
    """About √n modules. Edges between them run one way, so no cycle leaves its module."""
    module = np.arange(nodes) * math.isqrt(nodes) // nodes
    within, onward = np.equal.outer(module, module), np.less.outer(module, module)
    return _by_affinity(_two_tiers(within, onward, _SHARE_WITHIN_MODULES), count, rng)


FAMILIES: dict[str, Family] = {
    "erdos-renyi": erdos_renyi,
    "scale-free": scale_free,
    "small-world": small_world,
    "modular": modular,
}


def random_graph(
    family: str | OwnFunction, nodes: int, density: str, rng: np.random.Generator
) -> Graph:
    """A graph with one edge at least."""
    probability = edge_probability(density, nodes, rng)
    count = _positive_binomial(nodes * (nodes - 1), probability, rng)
    draw = (
        partial(own.family, family)
        if callable(family)
        else choose("graph family", family, FAMILIES)
    )
    sources, targets = draw(nodes, count, rng)
    label = rng.permutation(nodes)  # policies break ties by number, which must give nothing away
    return Graph(nodes, label[sources], label[targets], probability)


def _positive_binomial(tries: int, chance: float, rng: np.random.Generator) -> int:
    """Place the first success, given that there is one. Redrawing zeros might never end."""
    if chance == 1:
        return tries
    log_miss = math.log1p(-chance)
    first = int(math.log1p(rng.random() * math.expm1(tries * log_miss)) / log_miss)
    return 1 + int(rng.binomial(max(tries - first - 1, 0), chance))


def _two_tiers(first: np.ndarray, second: np.ndarray, share_of_first: float) -> Floats:
    np.fill_diagonal(first, False)
    affinity = first * (share_of_first / first.sum())
    affinity[second] = (1 - share_of_first) / max(second.sum(), 1)
    return affinity


def _by_affinity(affinity: Floats, count: int, rng: np.random.Generator) -> Edges:
    np.fill_diagonal(affinity, 0)
    affinity /= affinity.sum()
    count = min(count, int(np.count_nonzero(affinity)))
    pairs = rng.choice(affinity.size, count, replace=False, p=affinity.ravel())
    return np.divmod(pairs, len(affinity))
