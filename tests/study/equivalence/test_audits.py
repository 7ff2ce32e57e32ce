import math

import numpy as np
import pytest
from cyclex.study.equivalence import audits
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.equivalence.samplers import estimator

from tests.study import brute_force


def test_the_reward_is_adaptive_monotone_and_submodular():
    found = [audits.submodularity(EquivalenceClass(m[1])) for m in brute_force.small_models(150)]
    checks, violations = np.sum([pair for pair in found if pair], axis=0)
    assert checks > 10_000
    assert violations == 0


def test_the_check_finds_that_the_normalised_benefit_is_not_submodular(monkeypatch):
    gains = audits._gains
    monkeypatch.setattr(audits, "_gains", lambda left: [gain / len(left) for gain in gains(left)])
    band = EquivalenceClass([[1, 1, 0], [1, 1, 1], [0, 1, 1]])
    assert audits.submodularity(band)[1] > 0


@pytest.mark.parametrize("draws", [4, 100])
def test_the_estimator_has_the_bias_and_the_concentration_of_the_paper(draws):
    candidates = EquivalenceClass(np.ones((3, 3)))
    estimate = estimator("uniform", draws, np.random.default_rng(0))
    runs = [audits.benefit_errors(candidates, estimate) for _ in range(10)]
    errors = np.concatenate([errors for _, errors in runs])
    assert runs[0][0] == pytest.approx(2 / 3)
    assert errors.mean() == pytest.approx(-2 / 3 / draws, rel=0.15)
    assert np.mean(np.abs(errors) >= 1 / draws + math.sqrt(2 / draws * math.log(40))) <= 0.05
