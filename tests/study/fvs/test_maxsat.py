"""The proof and its ingredients, on graphs that no rule has reduced."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest
from cyclex.study.fvs import annealing, cycles, formula, grouping, maxsat, minimum_fvs, packing
from cyclex.study.fvs.parts import Part
from cyclex.study.fvs.work import COMPILED_STEP
from cyclex.study.numerics.deadline import Deadline
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

from tests.study import brute_force
from tests.study.fvs.small_graphs import as_digraph, finish, solved

NEVER = Deadline(None)


def whole(graph):
    return Part(
        np.arange(len(graph)), as_digraph(graph), np.ones(len(graph), bool), np.ones(len(graph))
    )


def prove(graph, least):
    part = whole(graph)
    two_cycles = part.graph.two_cycles()
    cliques = packing.cliques(len(graph), two_cycles, NEVER)
    for _ in maxsat.prove(part, two_cycles, cliques, NEVER):
        assert part.lower_bound <= least
    assert part.lower_bound == part.upper_bound == least
    assert brute_force.is_acyclic_without(graph, np.flatnonzero(part.chosen))


def by_rc2(graph):
    """Another algorithm, given every chordless cycle by another library."""
    clauses = WCNF()
    clauses.extend([v + 1 for v in cycle] for cycle in nx.chordless_cycles(graph))
    for vertex in graph:
        clauses.append([-vertex - 1], weight=1)
    with RC2(clauses) as solver:
        solver.compute()
        return solver.cost


def as_sets(family):
    return [frozenset(v - 1 for v in clause) for clause in family.clauses()]


def test_the_proof_equals_brute_force():
    for graph, least in solved():
        if least:
            prove(graph, least)


@pytest.mark.parametrize("starved", [False, True])
def test_the_proof_equals_rc2_even_with_no_cycles_to_start_and_short_turns(starved, monkeypatch):
    if starved:
        monkeypatch.setattr(cycles, "_LONGEST_LISTED", 2)
        monkeypatch.setattr(formula, "_BRIEF", 1)
    for seed in range(8):
        graph = nx.gnp_random_graph(26, 0.12 + seed / 50, seed, directed=True)
        least = by_rc2(graph)
        prove(graph, least)
        assert minimum_fvs(graph).size == least


def test_the_chordless_cycles_are_those_of_networkx():
    for graph, least in solved()[:100]:
        if least:
            arrays = as_digraph(graph)
            supply = cycles.Chordless(arrays, arrays.two_cycles(), NEVER)
            found = finish(supply.more(10**6))
            assert supply.complete
            assert Counter(as_sets(found)) == Counter(map(frozenset, nx.chordless_cycles(graph)))


@pytest.mark.parametrize("disjoint", [False, True])
def test_missed_cycles_are_chordless_and_none_only_without_cycles(disjoint):
    rng = np.random.default_rng(0)
    for seed in range(60):
        graph = nx.gnp_random_graph(16, 0.15, seed, directed=True)
        removed = rng.random(16) < 0.2
        left = graph.subgraph(np.flatnonzero(~removed))
        search = cycles.cycles_avoiding(as_digraph(graph), removed, NEVER, disjoint=disjoint)
        found = as_sets(finish(search))
        assert set(found) <= set(map(frozenset, nx.chordless_cycles(left)))
        assert bool(found) != nx.is_directed_acyclic_graph(left)
        if disjoint:
            assert sum(map(len, found)) == len(set().union(*found))


def test_cliques_are_disjoint_and_complete():
    for graph, _ in solved():
        if graph.edges:
            cliques = packing.cliques(len(graph), as_digraph(graph).two_cycles(), NEVER)
            assert sum(map(len, cliques)) == len(set().union(*cliques))
            assert all(nx.density(graph.subgraph(clique)) == 1 for clique in cliques)


def test_fractions_of_cycles_bound_better_than_whole_ones():
    """Half of each of a pentagon's five 2-cycles makes 2.5; only two of them are disjoint."""
    pentagon = cycles.Cycles(np.full(5, 2), np.array([0, 1, 1, 2, 2, 3, 3, 4, 4, 0]))
    weights, bound = finish(packing.fractional(pentagon))
    assert weights == pytest.approx(0.5)
    assert bound == 3


def test_grouping_reads_a_finished_group_once():
    """Once for each of its vertices, a large graph's last step would outlast any time limit."""
    size = 1024
    ring = cycles.Cycles(np.full(size, 2), (np.arange(1, 2 * size + 1) // 2) % size)
    work = sum(grouping.joins(size, [], ring, np.ones(size), NEVER))
    assert work < size**2 * COMPILED_STEP


def test_annealing_reaches_the_minimum():
    graph = nx.gnp_random_graph(50, 0.15, seed=0, directed=True)
    part = whole(graph)
    cooling = annealing.improve(part, NEVER)
    for _ in range(30):
        next(cooling)
    assert part.upper_bound == minimum_fvs(graph).size
    assert brute_force.is_acyclic_without(graph, np.flatnonzero(part.chosen))
