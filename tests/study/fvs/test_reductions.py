"""Each rule alone, and the compiled rules together, against brute force."""

import networkx as nx
import numpy as np
import pytest
from cyclex.study.fvs import bit_sets
from cyclex.study.fvs.reductions import Shrinking, quick_set, reduce
from cyclex.study.numerics.deadline import Deadline

from tests.study import brute_force
from tests.study.fvs.small_graphs import arrays, minimum, solved


def assert_same_problem(graph, least, taken, left):
    """The minimum is kept, and a set for what is left completes one for the graph."""
    assert len(taken) + minimum(left) == least
    rest = quick_set(left.edges, Deadline(None))
    assert brute_force.is_acyclic_without(graph, [*taken, *rest])


@pytest.mark.parametrize("rule", ["settle_vertices", "take_dominators", "drop_needless_edges"])
def test_a_rule_keeps_the_minimum(rule):
    applied = 0
    for graph, least in solved():
        shrinking = Shrinking(graph.edges, Deadline(None))
        getattr(shrinking, rule)()
        left = nx.DiGraph(shrinking.after)
        applied += set(left.edges) != set(graph.edges)
        assert_same_problem(graph, least, shrinking.taken, left)
    assert applied > 50


class Countdown(Deadline):
    def __init__(self, checks):
        self.checks = checks

    @property
    def passed(self):
        self.checks -= 1
        return self.checks < 0


def test_the_rules_may_be_stopped_anywhere():
    for number, (graph, least) in enumerate(solved()):
        shrinking = Shrinking(graph.edges, Countdown(1 + number % 40))
        shrinking.shrink()
        left = nx.DiGraph(shrinking.after)
        assert not nx.number_of_selfloops(left)
        assert_same_problem(graph, least, shrinking.taken, left)


def test_the_components_add_up():
    for (first, one), (second, other) in zip(solved()[:40], solved()[40:], strict=False):
        graph = nx.disjoint_union(first, second)
        graph.add_edge(0, len(first))
        taken, parts = reduce(graph.edges, Deadline(0))
        assert all(nx.is_strongly_connected(nx.DiGraph(part)) for part in parts)
        assert len(taken) + sum(minimum(nx.DiGraph(part)) for part in parts) == one + other


def test_the_compiled_rules_keep_the_minimum_up_to_the_highest_bit():
    left_over = 0
    for graph, least in solved():
        shift = bit_sets.MOST_VERTICES - len(graph)
        pieces = bit_sets.split(bit_sets.MOST_VERTICES, *arrays(graph) + shift, Deadline(None))
        if pieces is None:
            continue
        assert brute_force.is_acyclic_without(graph, np.flatnonzero(pieces.chosen) - shift)
        left = nx.DiGraph()
        for part in pieces.parts:
            left_over += 1
            pieces.chosen[part.vertices] = False
            left.add_edges_from(part.vertices[np.transpose(part.graph.edges())] - shift)
        taken = np.flatnonzero(pieces.chosen) - shift
        assert pieces.lower_bound == len(taken) + bool(left)
        assert_same_problem(graph, least, taken, left)
    assert left_over > 20
