import math

import numpy as np
from cyclex.study.equivalence import counting
from cyclex.study.equivalence.members import EquivalenceClass, structure
from cyclex.study.equivalence.weighting import likeliest, weighted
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


def test_loops_give_the_same_bits_interpreted_and_compiled(monkeypatch):
    monkeypatch.setattr(tiers, "_MOST_SECONDS", math.inf)
    interpreted = list(answers())
    monkeypatch.setattr(tiers, "_MOST_SECONDS", 0.0)
    assert list(answers()) == interpreted


def test_a_loop_is_compiled_once_its_work_is_large(monkeypatch):
    monkeypatch.setattr(tiers, "compiled", lambda function: lambda values: "compiled")
    loop = tiers.compiled_when_hot(lambda values: "interpreted")
    calls = [loop(np.zeros(size)) for size in (10, 10_000, 10)]
    assert calls == ["interpreted", "compiled", "compiled"]
