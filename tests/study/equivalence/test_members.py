import networkx as nx
import numpy as np
import pytest
from cyclex.study.equivalence.members import EquivalenceClass, structure
from cyclex.study.equivalence.narrowing import narrowed, safely_matched
from hypothesis import given
from hypothesis import strategies as st

from cyclex.designer import Designer
from tests.study import brute_force

MODELS = list(brute_force.small_models(300))
PAPER_EXAMPLE = np.array(
    [list(map(int, row)) for row in ("01110", "10011", "01011", "11100", "10101")]
) * np.random.default_rng(0).uniform(1, 2, (5, 5))
PAPER_TRUTH = (1, 0, 3, 2, 4)


def listed(candidates):
    found = [tuple(member.tolist()) for member in candidates.members()]
    assert len(found) == len(set(found))
    return set(found)


def test_members_count_and_marginals_equal_brute_force():
    for _, rows, _ in MODELS:
        candidates, expected = EquivalenceClass(rows), brute_force.members(rows)
        assert listed(candidates) == expected
        assert candidates.count() == len(expected)
        assert candidates.identified == (len(expected) == 1)
        assert np.allclose(candidates.marginals("exact"), brute_force.marginals(expected))


def test_benefit_is_the_expected_share_ruled_out():
    for _, rows, _ in MODELS:
        orders = np.array(list(brute_force.members(rows)))
        ruled_out = (orders[:, None, :] != orders[None, :, :]).mean(axis=(0, 1))
        assert np.allclose(EquivalenceClass(rows).benefits("exact"), ruled_out)


def test_the_true_member_has_the_true_weights():
    for weights, rows, truth in MODELS:
        assert np.allclose(EquivalenceClass(rows).weights(truth), weights)


def test_every_member_has_the_true_components_and_condensation():
    for weights, rows, _ in MODELS:
        candidates = EquivalenceClass(rows)
        components = candidates.components()
        assert candidates.blocks() == [part for part in components if len(part) > 1]
        some = [candidates.weights(member) for member in list(candidates.members())[:6]]
        for graph in map(brute_force.graph_of, [weights, *some]):
            assert sorted(map(sorted, nx.strongly_connected_components(graph))) == components
            # A reversal moves an edge's head within its component, so the condensation stays.
            expected = nx.condensation(graph, scc=map(set, components))
            assert set(candidates.condensation().edges) == set(expected.edges)


def test_reverting_cycles_reaches_the_whole_class():
    for _, rows, truth in brute_force.small_models(60, largest=5):
        candidates, reached = EquivalenceClass(rows), [truth]
        for member in reached:
            for cycle in nx.simple_cycles(brute_force.graph_of(candidates.weights(member))):
                other = tuple(candidates.revert_cycle(member, cycle).tolist())
                if other not in reached:
                    reached.append(other)
        assert set(reached) == brute_force.members(rows)


def test_a_reverted_cycle_has_the_inverse_weights():
    weights = np.array([[0, 0, 2.0], [4.0, 0, 0], [0, -0.5, 0]])
    candidates = EquivalenceClass(np.eye(3) - weights)
    reverted = candidates.weights(candidates.revert_cycle([0, 1, 2], [0, 1, 2]))
    assert reverted.tolist() == [[0, 0.25, 0], [0, 0, -2], [0.5, 0, 0]]
    with pytest.raises(ValueError, match="not a cycle"):
        candidates.revert_cycle([0, 1, 2], [2, 1, 0])


def test_an_outcome_keeps_the_members_that_agree_and_redoes_one_block():
    for _, rows, truth in MODELS:
        candidates, expected = EquivalenceClass(rows), brute_force.members(rows)
        for variable, row in enumerate(truth):
            untouched = {
                block for block in structure(candidates).blocks if variable not in block.variables
            }
            candidates = candidates.given(variable, row)
            expected = {member for member in expected if member[variable] == row}
            assert listed(candidates) == expected
            assert untouched <= set(structure(candidates).blocks)


@given(brute_force.supports(), st.data())
def test_evidence_on_a_set_keeps_the_members_that_agree(support, data):
    numbers = st.integers(0, len(support) - 1)
    targets, own, foreign = (
        tuple(data.draw(st.sets(numbers, min_size=least, max_size=3))) for least in (1, 0, 0)
    )
    foreign = tuple(set(foreign) - set(own))
    expected = {
        member
        for member in brute_force.members(support)
        if (rows := {member[target] for target in targets}) >= set(own) and rows.isdisjoint(foreign)
    }
    left = narrowed(EquivalenceClass(support), targets, own, foreign)
    assert (listed(left) if left else set()) == expected


def test_safe_matching_passes_over_a_row_that_leaves_no_matching():
    candidates = EquivalenceClass([[1, 1, 0], [1, 1, 0], [1, 0, 1]])
    assert listed(safely_matched(candidates, (0,), (2, 1, 0))) == {(1, 0, 2)}
    assert safely_matched(candidates, (0,), (2,)) is None


def test_the_example_in_the_paper():
    designer = Designer(PAPER_EXAMPLE, ica="oracle")
    assert listed(designer.candidates) == brute_force.members(PAPER_EXAMPLE) > {PAPER_TRUTH}
    # An intervention on the fourth variable replaces the row that is its own.
    after = PAPER_EXAMPLE.copy()
    after[PAPER_TRUTH[3]] = np.eye(5)[3]
    designer.tell(3, -2 * after[::-1])
    assert listed(designer.candidates) == {
        member for member in brute_force.members(PAPER_EXAMPLE) if member[3] == PAPER_TRUTH[3]
    }


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[1, 0], [1, 0]], "non-zero diagonal"),
        ([[1, 0, 0], [0, 1, 0]], "square"),
        ([[1, np.nan], [0, 1]], "NaN"),
        ([["a"]], "real numbers"),
    ],
)
def test_a_bad_matrix_is_refused(matrix, cause):
    with pytest.raises(ValueError, match=cause):
        EquivalenceClass(matrix)
