import _thread
import threading

import networkx as nx
import numpy as np
import pytest
from cyclex.study.fvs import minimum_fvs, numbered_fvs, parts, warmup
from hypothesis import given
from hypothesis import strategies as st

from tests.study import brute_force
from tests.study.fvs.small_graphs import arrays, solved


def check(graph):
    found = minimum_fvs(graph)
    assert brute_force.is_acyclic_without(graph, found.vertices)
    assert found.optimal
    assert found.size == brute_force.fvs_size(graph)


def test_it_equals_brute_force():
    rng = np.random.default_rng(0)
    for seed in range(400):
        size, probability = int(rng.integers(3, 10)), rng.uniform(0.15, 0.5)
        check(nx.gnp_random_graph(size, probability, seed=seed, directed=True))


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), max_size=30))
def test_it_equals_brute_force_with_self_loops_and_repeats(edges):
    check(nx.DiGraph(edges))
    assert minimum_fvs(edges).size == minimum_fvs(nx.DiGraph(edges)).size


def test_long_cycles_are_hit():
    """With steps of up to 3 round a ring, no cycle is short, and only 3 in a row stop them."""
    graph = nx.DiGraph((v, (v + step) % 41) for v in range(41) for step in (1, 2, 3))
    found = minimum_fvs(graph)
    assert (found.size, found.optimal) == (3, True)
    assert brute_force.is_acyclic_without(graph, found.vertices)


@pytest.mark.parametrize("limit", [0, 0.3])
def test_out_of_time_it_gives_a_valid_set_and_says_that_it_is_a_bound(limit):
    graph = nx.gnp_random_graph(200, 0.1, seed=0, directed=True)
    found = minimum_fvs(graph, time_limit=limit)
    assert not found.optimal
    assert 0 < found.lower_bound < found.size
    assert brute_force.is_acyclic_without(graph, found.vertices)


def test_bounds_hold_the_minimum_wherever_the_search_is_stopped():
    graph = nx.gnp_random_graph(55, 0.2, seed=1, directed=True)
    minimum = minimum_fvs(graph).size
    for limit in (0, 0.002, 0.01, 0.03, 0.1):
        found = minimum_fvs(graph, time_limit=limit)
        assert found.lower_bound <= minimum <= found.size


@pytest.mark.parametrize("reduced", [True, False])
def test_the_parts_of_a_large_graph_add_up(reduced, monkeypatch):
    if not reduced:
        monkeypatch.setattr(parts, "_MOST_EDGES_A_SECOND", 0)
    graphs, minima = zip(*solved()[:60], strict=True)
    graph = nx.disjoint_union_all(graphs)
    graph.add_edges_from([(0, 100), (100, 200), (len(graph), len(graph))])
    for limit in (0, 60):
        found = numbered_fvs(len(graph), *arrays(graph), limit)
        assert brute_force.is_acyclic_without(graph, found.vertices)
        assert found.lower_bound <= sum(minima) + 1 <= found.size
    assert found.optimal


def test_two_cycles_bound_a_regular_graph_by_over_half_its_set_with_no_search():
    graph = nx.random_regular_graph(5, 300, seed=0).to_directed()
    found = minimum_fvs(graph, time_limit=0)
    assert found.size / 2 < found.lower_bound < found.size


def test_it_proves_small_graphs_while_nothing_is_compiled(monkeypatch):
    graph = nx.gnp_random_graph(30, 0.2, seed=0, directed=True)
    minimum = minimum_fvs(graph).size
    monkeypatch.setattr(warmup, "is_ready", lambda *_: False)
    found = minimum_fvs(graph, time_limit=60)
    assert (found.size, found.optimal) == (minimum, True)


def test_ctrl_c_ends_a_search_that_has_no_limit():
    graph = nx.gnp_random_graph(150, 0.1, seed=0, directed=True)
    timer = threading.Timer(0.5, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        minimum_fvs(graph)


@pytest.mark.parametrize(
    ("graph", "limit", "cause"),
    [(nx.path_graph(3), None, "directed"), ([(1, 2, 3)], None, "pair"), ([], -1, "time limit")],
)
def test_bad_input_is_refused(graph, limit, cause):
    with pytest.raises(ValueError, match=cause):
        minimum_fvs(graph, limit)
