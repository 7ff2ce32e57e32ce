"""Prove a minimum feedback vertex set by MaxSAT, on a tree of groups, with cycles added lazily.

Each cycle is a hard clause, "one of these vertices is in the set", and each vertex a soft clause,
"this one is not". Groups of vertices join in pairs. A union needs at least what its halves need,
and the SAT solver raises that least for as long as it refutes it. So the sum over the groups is
always a lower bound, and each refutation is about few vertices, tightly bound. The last group's
optimum is the answer if it leaves no cycle; if it does, those become clauses too.

Solving by parts follows Neves et al. (2015), "Exploiting resolution-based representations for
MaxSAT solving".
"""

from contextlib import closing

import numpy as np
from cyclex.study.fvs import grouping, packing
from cyclex.study.fvs.cycles import Chordless, Cycles, cycles_avoiding, joined
from cyclex.study.fvs.formula import Counter, Formula
from cyclex.study.fvs.parts import Part
from cyclex.study.fvs.work import PYTHON_STEP, Working
from cyclex.study.numerics.arrays import Indices
from cyclex.study.numerics.deadline import Deadline

# Short cycles given up front save rounds of the lazy loop, but each slows the solver down.
_FIRST_PER_VERTEX, _MOST_PER_VERTEX = 6, 100
_LISTING_WORK_PER_EDGE, _MOST_LISTING_WORK = 10, 30_000
_DEAR_ROUND = 30_000  # the work of a round that is worth saving
_CLAUSES_A_TURN = 10_000


def prove(
    part: Part, two_cycles: tuple[Indices, Indices], cliques: list[list[int]], deadline: Deadline
) -> Working[None]:
    """Raise the part's lower bound until it meets a set."""
    chordless = Chordless(part.graph, two_cycles, deadline)
    cycles = yield from first_cycles(part, chordless, deadline)
    while part.gap:
        with closing(Formula(part.graph.size, deadline)) as formula:
            climb = _Climb(part, formula, deadline)
            whole = yield from climb.join_all(cliques, cycles)
            cycles = yield from climb.add_missed_cycles(whole, cycles, chordless)


def first_cycles(part: Part, chordless: Chordless, deadline: Deadline) -> Working[Cycles]:
    """The shortest, and if those are few, some through all regions of the graph."""
    graph, wanted = part.graph, _FIRST_PER_VERTEX * part.graph.size
    work = min(_LISTING_WORK_PER_EDGE * len(graph.children), _MOST_LISTING_WORK)
    cycles = yield from chordless.more(wanted, work)
    if len(cycles.lengths) < wanted and not chordless.complete:
        nothing = np.zeros(graph.size, np.bool_)
        apart = yield from cycles_avoiding(graph, nothing, deadline, disjoint=True)
        cycles = joined([cycles, apart, (yield from cycles_avoiding(graph, nothing, deadline))])
    return cycles


class _Climb:
    """One tree of groups, from its leaves to its root."""

    def __init__(self, part: Part, formula: Formula, deadline: Deadline) -> None:
        self._part, self._formula, self._deadline = part, formula, deadline
        self._least = 0

    def join_all(self, cliques: list[list[int]], cycles: Cycles) -> Working[Counter]:
        part, formula = self._part, self._formula
        weights, bound = yield from packing.fractional(cycles)
        part.raise_bound(bound)
        yield 0
        joins = yield from grouping.joins(part.graph.size, cliques, cycles, weights, self._deadline)
        yield from self._add(cycles)
        counters = {clique[0]: formula.clique(clique) for clique in cliques}
        self._least = sum(len(clique) - 1 for clique in cliques)
        part.raise_bound(self._least)
        for first, second in joins:
            halves = [counters.pop(name, Counter([name + 1])) for name in (first, second)]
            counters[first] = formula.union(*halves)
            if (first, second) != joins[-1]:
                yield from self._tighten(counters[first])
        (whole,) = counters.values()
        return whole

    def add_missed_cycles(
        self, whole: Counter, known: Cycles, chordless: Chordless
    ) -> Working[Cycles]:
        """Until the optimum leaves none, or they outnumber those that the tree was made for."""
        part, formula = self._part, self._formula
        found, missed, count = [known], 0, len(known.lengths)
        while missed <= len(known.lengths):
            before = formula.work
            yield from self._tighten(whole)
            chosen = formula.chosen()
            cycles = yield from cycles_avoiding(part.graph, chosen, self._deadline)
            if not len(cycles.lengths):
                part.offer(chosen)
                break
            missed += len(cycles.lengths)
            spent = formula.work - before
            if spent > _DEAR_ROUND and count < _MOST_PER_VERTEX * part.graph.size:
                cycles = joined([cycles, (yield from chordless.more(1, spent))])
            found.append(cycles)
            count += len(cycles.lengths)
            yield from self._add(cycles)
        return joined(found)

    def _tighten(self, counter: Counter) -> Working[None]:
        while not (yield from self._formula.allows_least(counter)):
            self._formula.raise_least(counter)
            self._least += 1
            self._part.raise_bound(self._least)
            if not self._part.gap:
                yield 0  # the caller may stop here

    def _add(self, cycles: Cycles) -> Working[None]:
        starts, add = cycles.starts, self._formula.add
        for low in range(0, len(cycles.lengths), _CLAUSES_A_TURN):
            high = min(low + _CLAUSES_A_TURN, len(cycles.lengths))
            batch = Cycles(cycles.lengths[low:high], cycles.members[starts[low] : starts[high]])
            for clause in batch.clauses():
                add(clause)
            yield (high - low) * PYTHON_STEP
