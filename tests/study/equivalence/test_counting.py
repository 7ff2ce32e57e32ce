import math

import numpy as np
import pytest
from cyclex.study.equivalence import counting
from cyclex.study.equivalence.counting import subsets
from cyclex.study.equivalence.members import EquivalenceClass, structure
from hypothesis import given
from scipy.linalg import block_diag

from tests.study import brute_force


def band(size, width):
    return 1.0 * (np.abs(np.subtract.outer(range(size), range(size))) <= width)


@given(brute_force.supports(largest=7))
def test_the_diagram_counts_as_brute_force_does(support):
    blocks = structure(EquivalenceClass(support)).blocks
    counts = [counting.diagram_of(block).count() for block in blocks]
    assert math.prod(counts) == len(brute_force.members(support))


def test_the_two_methods_agree_past_the_reach_of_brute_force():
    rng = np.random.default_rng(0)
    for size in range(10, 19):
        matrix = np.eye(size) - brute_force.random_weights(size, 0.25, rng)
        for block in structure(EquivalenceClass(matrix)).blocks:
            diagram = counting.diagram_of(block)
            assert diagram.count() == subsets.count(block)
            assert np.allclose(diagram.marginals(), subsets.marginals(block))


def test_a_full_block_is_counted_exactly_past_64_bits():
    assert EquivalenceClass(np.ones((22, 22))).count() == math.factorial(22) > 2**64


def test_derangements():
    count = sum((-1) ** k * math.factorial(16) // math.factorial(k) for k in range(17))
    assert EquivalenceClass(1 - np.eye(16)).count() == count


def test_a_long_band_has_a_fibonacci_number_of_members():
    fibonacci = [1, 1]
    while len(fibonacci) <= 2000:
        fibonacci.append(fibonacci[-1] + fibonacci[-2])
    candidates = EquivalenceClass(band(2000, 1))
    assert candidates.count() == fibonacci[2000]
    assert candidates.marginals("exact")[0, 0] == pytest.approx(fibonacci[1999] / fibonacci[2000])


def test_blocks_multiply():
    assert EquivalenceClass(block_diag(*[np.ones((5, 5))] * 30)).count() == 120**30


def test_past_the_limit_it_names_the_sampler_to_use():
    with pytest.raises(ValueError, match=r"too large.*'auto'"):
        EquivalenceClass(np.ones((60, 60))).marginals("exact")
