"""Small feedback vertex sets for a fixed amount of work, so that no result depends on a clock."""

import numpy as np
from cyclex.study.fvs.annealing import try_moves
from cyclex.study.fvs.reductions import reduce
from cyclex.study.numerics.arrays import Floats, Indices, compiled
from cyclex.study.numerics.deadline import Deadline
from cyclex.study.numerics.random_bits import Stream, stream_from

_TEMPERATURES = np.geomspace(0.45, 0.18, 60)
# Annealing is slow along the long paths of a large, sparse graph, so those are contracted first.
# Small graphs stay whole: contracting hides which vertices would do equally well.
_LARGEST_WHOLE = 64
_SPARSE_DEGREE = 4


def small_sets(edges: Indices, costs: Floats, sweeps: int, rng: np.random.Generator) -> Floats:
    """The cheapest sets that one cooling passes through, as 0/1 rows. `edges` is two rows."""
    size, moves = len(costs), sweeps * len(costs)
    if size <= _LARGEST_WHOLE or edges.shape[1] > _SPARSE_DEGREE * size:
        return _annealed(edges, costs, moves, rng)
    # A deadline that has passed leaves only the quick rules, which always run to their end.
    taken, parts = reduce(edges.T.tolist(), Deadline(0), costs.tolist())
    left = [(v, w) for after in parts for v in after for w in sorted(after[v])]
    vertices, renumbered = np.unique(np.array(left, np.int64), return_inverse=True)
    found = _annealed(renumbered.reshape(-1, 2).T, costs[vertices], moves if left else 0, rng)
    sets = np.zeros((len(found), size))
    sets[:, vertices], sets[:, taken] = found, 1.0
    return sets


def _annealed(edges: Indices, costs: Floats, moves: int, rng: np.random.Generator) -> Floats:
    children, parents = _neighbours(edges, len(costs)), _neighbours(edges[::-1], len(costs))
    sets = _cool(*children, *parents, costs, moves, stream_from(rng))
    totals = (sets * costs).sum(axis=1)
    return sets[totals == totals.min()]


def _neighbours(edges: Indices, size: int) -> tuple[Indices, Indices]:
    order = edges[0].argsort(kind="stable")
    return edges[0, order].searchsorted(np.arange(size + 1)), edges[1, order]


@compiled
def _cool(
    child_starts: Indices,
    children: Indices,
    parent_starts: Indices,
    parents: Indices,
    costs: Floats,
    moves: int,
    stream: Stream,
) -> Floats:
    graph, place = (child_starts, children, parent_starts, parents), np.full(len(costs), np.nan)
    sets = np.ones((len(_TEMPERATURES), len(place)))
    for step, temperature in enumerate(_TEMPERATURES):
        try_moves(*graph, costs, place, temperature, moves, stream)
        kept = (~np.isnan(place)).nonzero()[0]
        # Spread the line out again, before halving its gaps exhausts their precision.
        for rank, index in enumerate(place[kept].argsort()):
            place[kept[index]], sets[step, kept[index]] = rank, 0.0
    return sets
