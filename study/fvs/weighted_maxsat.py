"""Prove the cheapest feedback vertex set by weighted MaxSAT, with cycles added lazily.

The clauses are those of `maxsat`, and each soft one weighs its vertex's cost. The solver is PySAT's
stratified RC2 (Ignatiev, Morgado and Marques-Silva, 2019). What its cores cost is a lower bound.
"""

import math
import threading
from concurrent.futures import Future, ThreadPoolExecutor, wait

import numpy as np
from cyclex.study.fvs.cycles import Chordless, Cycles, cycles_avoiding, joined
from cyclex.study.fvs.digraph import Mask
from cyclex.study.fvs.maxsat import first_cycles
from cyclex.study.fvs.parts import Part
from cyclex.study.fvs.work import PYTHON_STEP, Working
from cyclex.study.numerics.arrays import Indices
from cyclex.study.numerics.deadline import Deadline
from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF

_WEIGHT_BITS = 200  # whole weights are exact for costs within a factor 10^44 of the largest
_TURN_SECONDS = 0.05
# RC2 cannot be stopped while it sets up, which takes a time that grows as the square of this.
_MOST_VERTICES_IN_TIME = 2_000


def prove(part: Part, two_cycles: tuple[Indices, Indices], deadline: Deadline) -> Working[None]:
    """Raise the part's lower bound until it meets a set."""
    graph = part.graph
    while graph.size > _MOST_VERTICES_IN_TIME and not deadline.endless:
        yield 1e6 * _TURN_SECONDS  # the time goes to a cheaper set
    chordless = Chordless(graph, two_cycles, deadline)
    cycles = yield from first_cycles(part, chordless, deadline)
    while part.gap:
        chosen = yield from _cheapest_cover(part, cycles, deadline)
        part.raise_bound(part.cost_of(chosen))
        missed = yield from cycles_avoiding(graph, chosen, deadline)
        if not len(missed.lengths):
            part.offer(chosen)
        # Each round starts afresh, so it pays to foresee what the next would miss.
        further = yield from chordless.more(1, len(cycles.members) * PYTHON_STEP)
        cycles = joined([cycles, missed, further])


def _cheapest_cover(part: Part, cycles: Cycles, deadline: Deadline) -> Working[Mask]:
    """The solver gets a thread, so that this one is free to pause it, or to stop it."""
    shift = _WEIGHT_BITS - math.frexp(part.costs.max())[1]
    formula = WCNF()
    formula.extend(cycles.clauses())
    for vertex, cost in enumerate(part.costs.tolist()):
        formula.append([-vertex - 1], weight=math.ceil(math.ldexp(cost, shift)) or 1)
    with _PausingSolver(formula) as solver, ThreadPoolExecutor(1) as pool:
        search = pool.submit(solver.compute, expect_interrupt=True)
        try:
            while not solver.take_turn(search, min(_TURN_SECONDS, deadline.seconds_left)):
                part.raise_bound(math.ldexp(solver.cost, -shift))
                # Without a limit no clock may steer the search, so that it ends with the same set.
                yield 0 if deadline.endless else 1e6 * _TURN_SECONDS
        finally:
            solver.stop()
    return np.array(search.result()) > 0


class _PausingSolver(RC2Stratified):
    def __init__(self, formula: WCNF) -> None:
        # Exhausting cores would make SAT calls that heed no interrupt.
        super().__init__(formula, solver="m22", adapt=True, minz=True)
        self._has_turn, self._is_stopped = threading.Event(), False

    def take_turn(self, search: Future[list[int]], seconds: float) -> bool:
        """Whether the search has ended."""
        self._has_turn.set()
        is_done = bool(wait([search], seconds).done)
        self._has_turn.clear()
        return is_done

    def stop(self) -> None:
        self._is_stopped = True
        self.interrupt()
        self._has_turn.set()

    def process_core(self) -> None:
        self._has_turn.wait()
        if self._is_stopped:
            raise TimeoutError
        super().process_core()
