"""Share the time among the parts, and within a part between the proof and a smaller set."""

import contextlib
import heapq
from collections.abc import Iterator

from cyclex.study.fvs import annealing, maxsat, packing, weighted_maxsat
from cyclex.study.fvs.parts import Part
from cyclex.study.fvs.work import Working
from cyclex.study.numerics.deadline import Deadline

_GRACE_SECONDS = 0.4  # past the deadline, for the bound from cliques
_TURN = 20_000
# Annealing's work for each unit of the proof's: little while a proof is in reach.
_ANNEALING_NEAR, _ANNEALING_FAR = 0.15, 1.5
_REACH = 25  # as a number of vertices
_HEAD_START = 500.0  # most small parts are proven before annealing would pay


def improve(parts: Iterator[Part], deadline: Deadline) -> list[Part]:
    """The parts that there was time to look at, with their better sets and bounds."""
    grace = Deadline(deadline.seconds_left + _GRACE_SECONDS)
    begun: list[Part] = []
    waiting: list[tuple[float, int, Working[None]]] = []
    try:
        while not grace.passed and (part := next(parts, None)):
            begun.append(part)
            if (work := next(search := _search(part, deadline, grace), None)) is not None:
                heapq.heappush(waiting, (work, len(begun), search))
        while waiting:
            spent, number, search = heapq.heappop(waiting)
            if (work := next(search, None)) is not None:
                heapq.heappush(waiting, (spent + work, number, search))
    finally:
        for *_, search in waiting:
            search.close()
    return begun


def _search(part: Part, deadline: Deadline, grace: Deadline) -> Working[None]:
    if not part.gap:
        return
    two_cycles = part.graph.two_cycles()
    if (part.costs == 1).all():
        cliques = packing.cliques(part.graph.size, two_cycles, grace)
        part.raise_bound(sum(len(clique) - 1 for clique in cliques))
        proof = maxsat.prove(part, two_cycles, cliques, deadline)
    else:
        proof = weighted_maxsat.prove(part, two_cycles, deadline)
    reach = _REACH * part.upper_bound / part.chosen.sum()
    cooling = annealing.improve(part, deadline)
    owed, turn = -_HEAD_START, 0.0
    with contextlib.closing(proof), contextlib.suppress(TimeoutError):
        while part.gap and not deadline.passed:
            if owed > 0:
                work = next(cooling)
                owed -= work
            else:
                work = next(proof, 0.0)
                owed += work * (_ANNEALING_NEAR if part.gap <= reach else _ANNEALING_FAR)
            if (turn := turn + work) >= _TURN:
                yield turn
                turn = 0.0
