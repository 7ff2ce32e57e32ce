"""The cheapest set, each rule and bound that it rests on, and the progress on the way."""

import functools
import threading

import networkx as nx
import numpy as np
import pytest
from cyclex.study.fvs import minimum_fvs, packing, parts, weighted_maxsat
from cyclex.study.fvs.reductions import Shrinking, quick_set
from cyclex.study.numerics.deadline import Deadline
from scipy.optimize import LinearConstraint, milp

from tests.study import brute_force
from tests.study.fvs.small_graphs import as_digraph, solved

NEVER = Deadline(None)


def cheapest(graph, costs):
    """Every acyclic set can be built by adding sinks."""
    children = [(1 << v, sum(1 << w for w in graph[v])) for v in graph]
    sets = largest = {0}
    while largest := {
        s | v for s in largest for v, after in children if not (s & v or (s | v) & after)
    }:
        sets = sets | largest
    return min(sum(costs[v] for v in graph if not s >> v & 1) for s in sets)


@functools.cache
def priced():
    """Costs that all differ, that tie, that are free, and that span 30 powers of ten."""
    rng = np.random.default_rng(0)
    laws = [
        lambda size: rng.lognormal(size=size),
        lambda size: rng.integers(1, 4, size) / 10,
        lambda size: rng.integers(0, 3, size) * 1.0,
        lambda size: rng.choice([1e-12, 1, 2, 1e18], size),
    ]
    cases = [(g, laws[k % 4](len(g)).tolist()) for k, (g, _) in enumerate(solved()[:200])]
    return [(graph, costs, cheapest(graph, costs)) for graph, costs in cases]


@pytest.mark.parametrize("reduced", [True, False])
def test_it_equals_brute_force(reduced, monkeypatch):
    if not reduced:
        monkeypatch.setattr(parts, "_allowance", lambda *_: Deadline(0).check())
    for graph, costs, least in priced():
        found = minimum_fvs(graph, costs=dict(enumerate(costs)))
        assert brute_force.is_acyclic_without(graph, found.vertices)
        assert found.cost == pytest.approx(least, rel=1e-9, abs=0)
        assert found.cost == pytest.approx(sum(costs[v] for v in found.vertices))
        assert found.optimal


@pytest.mark.parametrize("rule", ["settle_vertices", "take_dominators", "drop_needless_edges"])
def test_a_rule_keeps_the_least_cost(rule):
    applied = 0
    for graph, costs, least in priced():
        shrinking = Shrinking(graph.edges, NEVER, costs)
        getattr(shrinking, rule)()
        left = nx.DiGraph(shrinking.after)
        applied += set(left.edges) != set(graph.edges)
        total = sum(costs[v] for v in shrinking.taken) + cheapest(left, costs)
        assert total == pytest.approx(least, rel=1e-9, abs=0)
        rest = quick_set(left.edges, NEVER)
        assert brute_force.is_acyclic_without(graph, [*shrinking.taken, *rest])
    assert applied > 50


def test_the_packing_is_a_lower_bound_and_leaves_no_cycle_uncharged():
    for (graph, costs, least), (_, size) in zip(priced(), solved(), strict=False):
        arrays = as_digraph(graph)
        assert least / len(graph) <= packing.greedy(arrays, np.array(costs), NEVER).sum() * 1.001
        assert packing.greedy(arrays, np.array(costs), NEVER).sum() <= least * (1 + 1e-9)
        assert packing.greedy(arrays, np.ones(len(graph)), NEVER).sum() <= size


def test_with_no_time_a_large_graph_still_gets_its_disjoint_cycles(monkeypatch):
    """A thousand triangles, strung on a ring."""
    edges = [(v, v - v % 3 + (v + 1) % 3) for v in range(3000)]
    edges += [(v, (v + 3 + step) % 3000) for v in range(3000) for step in (0, 7)]
    monkeypatch.setattr(parts, "_MOMENT_SECONDS", 0.0)
    assert minimum_fvs(edges, time_limit=0).lower_bound >= 900


def test_larger_graphs_equal_an_integer_program_even_in_the_shortest_turns(monkeypatch):
    monkeypatch.setattr(weighted_maxsat, "_TURN_SECONDS", 1e-4)
    for seed in range(6):
        graph = nx.gnp_random_graph(26, 0.12 + seed / 50, seed, directed=True)
        costs, told = np.random.default_rng(seed).lognormal(size=26), []
        meets = [np.isin(range(26), cycle) for cycle in nx.chordless_cycles(graph)]
        least = milp(costs, constraints=LinearConstraint(meets, 1), integrality=1).fun
        found = minimum_fvs(graph, 60, costs=costs, progress=lambda *b, told=told: told.append(b))
        assert (found.cost, found.optimal) == (pytest.approx(least), True)
        lower, upper = np.transpose(told)
        assert (np.diff(lower) >= 0).all()
        assert (np.diff(upper) <= 1e-9).all()
        assert (lower[-1], upper[-1]) == pytest.approx((least, least))


def test_out_of_time_it_gives_bounds_and_leaves_no_solver_running():
    graph = nx.gnp_random_graph(200, 0.1, seed=0, directed=True)
    found = minimum_fvs(graph, 0.4, costs=np.random.default_rng(0).lognormal(size=200))
    assert 0 < found.lower_bound < found.cost
    assert brute_force.is_acyclic_without(graph, found.vertices)
    assert not [thread for thread in threading.enumerate() if "ThreadPool" in thread.name]


@pytest.mark.parametrize(
    ("costs", "cause"),
    [({"a": -1}, "cost of a is -1"), ({"A": 1}, "for 'A', but the graph has no"), (3, "must map")],
)
def test_bad_costs_are_refused(costs, cause):
    with pytest.raises(ValueError, match=cause):
        minimum_fvs([("a", "b"), ("b", "a")], costs=costs)
