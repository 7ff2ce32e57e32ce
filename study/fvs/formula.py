"""A SAT formula that counts how many vertices of a group are in the set, beyond a proven least.

The counters are totalizers (Bailleux and Boufkhad, 2003), whose outputs are made on demand.
"""

import threading
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass

import numpy as np
from cyclex.study.fvs.digraph import Mask
from cyclex.study.fvs.work import PYTHON_STEP, Working
from cyclex.study.numerics.deadline import Deadline
from pysat.solvers import Minisat22

_PROPAGATION = 0.2  # the work of one
_BRIEF = 50_000  # propagations that nobody needs to interrupt
_CLAUSES_UNCHECKED = 1_000
_POLL_SECONDS = 0.05


@dataclass(slots=True, eq=False)
class Counter:
    """`over[i]` is true if the group exceeds its least by more than i. It can by `spare`."""

    over: list[int]
    spare: int = 1
    halves: "tuple[Counter, Counter] | tuple[()]" = ()
    gain: int = 0  # its least, less those of its halves


class Formula:
    """Variable `v + 1` says that vertex `v` is in the set."""

    def __init__(self, size: int, deadline: Deadline) -> None:
        # MiniSat heeds an interrupt at once; Glucose only at its next restart.
        self._solver = Minisat22()
        self.add = self._solver.add_clause
        self._size = self._variables = size
        self._deadline = deadline
        self._in_use = threading.Lock()
        self.work = 0.0  # of the SAT solver

    def close(self) -> None:
        with self._in_use:  # Ctrl-C can strike before the pool knows of its thread
            self._solver.delete()

    def clique(self, vertices: list[int]) -> Counter:
        self._variables += 1
        self.add([self._variables, *(-vertex - 1 for vertex in vertices)])
        return Counter([self._variables])

    def union(self, first: Counter, second: Counter) -> Counter:
        return Counter([], first.spare + second.spare, (first, second))

    def raise_least(self, counter: Counter) -> None:
        self.add([counter.over.pop(0)])
        counter.gain += 1
        counter.spare -= 1

    def chosen(self) -> Mask:
        return np.array(self._solver.get_model()[: self._size]) > 0

    def allows_least(self, counter: Counter) -> Working[bool]:
        """Whether the clauses can be met with no more than the least in this group."""
        clauses = self._extend(counter)
        # MiniSat forgets much between calls, so the turns of one question grow.
        budget = max(_BRIEF, 2 * self._variables)
        while True:
            self._solver.prop_budget(budget)
            answer = self._solve([-counter.over[0]], brief=budget == _BRIEF)
            before, self.work = self.work, self._solver.accum_stats()["propagations"] * _PROPAGATION
            yield self.work - before + clauses * PYTHON_STEP
            if answer is not None:
                return answer
            budget, clauses = 2 * budget, 0

    def _solve(self, assumptions: list[int], *, brief: bool) -> bool | None:
        if brief:
            return self._search(assumptions)
        # The search gets a thread, so that this one is free to stop it: on time, or at Ctrl-C.
        with ThreadPoolExecutor(1) as pool:
            try:
                search = pool.submit(self._search, assumptions)
                while not wait([search], min(_POLL_SECONDS, self._deadline.seconds_left)).done:
                    self._deadline.check()
            except BaseException:
                self._solver.interrupt()
                raise
        return search.result()

    def _search(self, assumptions: list[int]) -> bool | None:
        with self._in_use:
            return self._solver.solve_limited(assumptions, expect_interrupt=True)

    def _extend(self, top: Counter) -> int:
        """Make `top.over[0]` and the outputs that it rests on. Gives the number of clauses."""
        wanted = [] if top.over else [(top, 1)]
        for counter, outputs in wanted:
            for half in counter.halves:
                if len(half.over) < (needed := min(counter.gain + outputs, half.spare)):
                    wanted.append((half, needed))
        clauses = 0
        for counter, outputs in reversed(wanted):
            if clauses > _CLAUSES_UNCHECKED:
                self._deadline.check()
            first, second = (half.over for half in counter.halves)
            while len(counter.over) < outputs:
                self._variables += 1
                output = self._variables
                counter.over.append(output)
                total = counter.gain + len(counter.over)
                for share in range(max(0, total - len(second)), min(total, len(first)) + 1):
                    if not share:
                        self.add([output, -second[total - 1]])
                    elif share == total:
                        self.add([output, -first[total - 1]])
                    else:
                        self.add([output, -first[share - 1], -second[total - share - 1]])
                    clauses += 1
        return clauses
