import math

import numba
import numpy as np
from cyclex.study.equivalence import counting
from cyclex.study.equivalence.members import EquivalenceClass, structure
from cyclex.study.equivalence.weighting import likeliest, weighted
from cyclex.study.fvs import bit_sets
from cyclex.study.inference.selection.elimination import best_move
from cyclex.study.numerics import tiers
from cyclex.study.numerics.sparse_rows import as_rows

from tests.study import brute_force, policy_scores


def answers():
    rng = np.random.default_rng(0)
    for _, rows, truth in brute_force.small_models(25, largest=7):
        candidates = EquivalenceClass(rows)
        posterior = weighted(candidates, rng.normal(0, 3, rows.shape))
        yield candidates.count(), candidates.marginals().tolist()
        yield [counting.diagram_if_quick(block).count() for block in structure(candidates).blocks]
        yield posterior.marginals().tolist(), likeliest(posterior)[1]
        yield policy_scores.of("max-degree", candidates.given(0, truth[0])).tolist()
        yield np.array(as_rows(rows).shuffled(rng.integers(0, 2, len(rows)) / 2, rng)).tolist()
        estimates = rng.normal(size=4), rng.normal(size=(4, 4)) / 3
        additions = rng.normal(size=3), rng.random(3), rng.normal(size=(3, 4))
        gain, new, out = best_move(*estimates, *additions, 2.0)
        yield gain, new, out.tolist()
    for size in (7, 12, bit_sets.MOST_VERTICES):
        edges = np.argwhere(rng.random((size, size)) < 3 / size).T.copy()
        yield bit_sets.shrink(*edges, *np.zeros((3, size), np.int64))


def test_loops_give_the_same_bits_interpreted_and_compiled(monkeypatch):
    monkeypatch.setattr(tiers, "_MOST_SECONDS", math.inf)
    monkeypatch.setattr(tiers, "is_cached", lambda kernel: False)
    interpreted = list(answers())
    monkeypatch.setattr(tiers, "_MOST_SECONDS", 0.0)
    assert list(answers()) == interpreted


def test_a_loop_is_compiled_once_its_work_is_large(monkeypatch):
    monkeypatch.setattr(tiers, "compiled", lambda function: lambda values: "compiled")
    loop = tiers.compiled_when_hot(lambda values: "interpreted")
    calls = [loop(np.zeros(size)) for size in (10, 10_000, 10)]
    assert calls == ["interpreted", "compiled", "compiled"]


def test_a_kernel_is_known_to_be_on_disk_once_it_was_compiled(monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def double(value):
        return 2 * value

    assert not tiers.is_cached(tiers.compiled(double))
    tiers.compiled(double)(1)
    assert tiers.is_cached(tiers.compiled(double))
