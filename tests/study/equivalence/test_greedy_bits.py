import numba
import numpy as np
import pytest
from cyclex.study.equivalence.members import EquivalenceClass, structure
from cyclex.study.equivalence.samplers import greedy, greedy_bits
from cyclex.study.numerics import words

anywhere = numba.njit(words.nth_bit_anywhere)


@pytest.mark.parametrize(
    ("size", "density"), [(2, 1), (9, 0.3), (40, 0.08), (63, 0.1), (63, 0.4), (63, 1)]
)
def test_it_makes_the_very_draws_of_the_general_sampler(monkeypatch, size, density):
    rng = np.random.default_rng(size)
    whole = EquivalenceClass(rng.permutation(np.eye(size) + (rng.random((size, size)) < density)))
    parts = whole.given(0, whole.rows_for(0)[-1])
    blocks = structure(whole).blocks + structure(parts).blocks
    assert blocks

    def draws():
        found = (greedy.draw(block, 200, np.random.default_rng(0)) for block in blocks)
        return [(tally.tolist(), repaired) for tally, repaired in found]

    on_bits = draws()
    monkeypatch.setattr(greedy_bits, "MOST_VARIABLES", 0)
    assert on_bits == draws()


def test_both_ways_to_find_the_nth_bit_agree_with_counting():
    both = numba.njit(lambda word, rank: (words.nth_bit(word, rank), anywhere(word, rank)))
    for word in np.random.default_rng(0).integers(1, 2**64, 100, np.uint64):
        places = [place for place in range(64) if int(word) >> place & 1]
        assert [both(word, rank) for rank in range(len(places))] == [(at, at) for at in places]
