"""A small feedback vertex set by simulated annealing: the upper bound when time runs out.

After Galinier, Lemamou and Bouzidi (2013). The kept vertices stand on a line, with all their edges
pointing forwards. A move puts another vertex just after its last parent or just before its first
child, and evicts the neighbours that then stand on the wrong side. Their cost counts in units of
that vertex's own, so one schedule of temperatures serves any costs.
"""

import math

import numpy as np
from cyclex.study.fvs import warmup
from cyclex.study.fvs.digraph import Mask
from cyclex.study.fvs.parts import Part
from cyclex.study.fvs.work import Working
from cyclex.study.numerics.arrays import Floats, Indices, compiled
from cyclex.study.numerics.deadline import Deadline
from cyclex.study.numerics.random_bits import Stream, below

_HOT, _COLD = 0.42, 0.14
_FIRST_MOVES, _FEWEST_SWEEPS, _MOST_FIRST_SWEEPS = 1_000_000, 8, 60
_SWEEPS_A_CALL = 200
_WORK_A_CALL = 10_000
_LARGE = 2_000


def improve(part: Part, deadline: Deadline) -> Working[None]:
    """Cool again and again, more slowly each time. It never ends.

    A small graph gains most from many tries, and a large one from one slow try.
    """
    graph, size = part.graph, part.graph.size
    move_work = 0.03 + 0.003 * len(graph.children) / size
    moves = min(size, math.ceil(_WORK_A_CALL / move_work))  # at one temperature
    stages_a_call = min(_SWEEPS_A_CALL, math.ceil(_WORK_A_CALL / move_work / moves))
    sweeps = min(max(_FIRST_MOVES / size, _FEWEST_SWEEPS), _MOST_FIRST_SWEEPS)
    stream = np.zeros(1, np.uint64)
    while True:
        place, best = np.full(size, np.nan), np.ones(size, np.bool_)
        stages = math.ceil(sweeps * size / moves)
        for first in range(0, stages, stages_a_call):
            progress = np.arange(first, min(first + stages_a_call, stages)) / stages
            temperatures = _HOT * (_COLD / _HOT) ** progress
            arguments = (*graph, part.costs, place, temperatures, moves, stream, best)
            while not warmup.is_ready(_cool, deadline, *arguments):
                yield _WORK_A_CALL
            _cool(*arguments)
            part.offer(best)
            yield len(progress) * moves * move_work
            # Spread the line out again, before halving its gaps exhausts their precision.
            kept = np.flatnonzero(place == place)
            place[kept[place[kept].argsort()]] = np.arange(len(kept))
        sweeps *= 1.1 + min(size / _LARGE, 0.9)


@compiled
def _cool(
    child_starts: Indices,
    children: Indices,
    parent_starts: Indices,
    parents: Indices,
    costs: Floats,
    place: Floats,
    temperatures: Floats,
    moves: int,
    stream: Stream,
    best: Mask,
) -> None:
    graph = child_starts, children, parent_starts, parents
    for temperature in temperatures:
        try_moves(*graph, costs, place, temperature, moves, stream)
        surplus = 0.0
        for vertex in range(len(place)):
            surplus += (int(math.isnan(place[vertex])) - int(best[vertex])) * costs[vertex]
        for vertex in range(len(place) if surplus < 0 else 0):
            best[vertex] = math.isnan(place[vertex])


@compiled
def try_moves(
    child_starts: Indices,
    children: Indices,
    parent_starts: Indices,
    parents: Indices,
    costs: Floats,
    place: Floats,
    temperature: float,
    moves: int,
    stream: Stream,
) -> None:
    """Try `moves` moves. A vertex that is left out has the place NaN, which fails every test."""
    for _ in range(moves):
        vertex = below(stream, len(place))
        if not math.isnan(place[vertex]):
            continue
        behind = parents[parent_starts[vertex] : parent_starts[vertex + 1]]
        ahead = children[child_starts[vertex] : child_starts[vertex + 1]]
        sign = 1.0
        if below(stream, 2):  # the same move, with the line read backwards
            behind, ahead, sign = ahead, behind, -1.0
        low, high, evicted = -np.inf, np.inf, 0.0
        for other in behind:
            if sign * place[other] > low:
                low = sign * place[other]
        for other in ahead:
            if sign * place[other] <= low:
                evicted += costs[other]
            elif sign * place[other] < high:
                high = sign * place[other]
        evicted /= costs[vertex]
        if evicted > 1 and below(stream, 1 << 30) >= math.exp((1 - evicted) / temperature) * 2**30:
            continue
        spot = min(high, len(place)) - 1.0 if low == -np.inf else low + min(high - low, 2.0) / 2
        if low < spot < high:
            for other in ahead:
                if sign * place[other] <= low:
                    place[other] = np.nan
            place[vertex] = sign * spot
