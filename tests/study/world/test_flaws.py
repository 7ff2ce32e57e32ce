import numpy as np
import pytest
from cyclex.study.world.scoring import score

import cyclex


def lab(**flaws):
    return cyclex.simulate(6, density=0.3, radius=0.8, noise="uniform", samples=20_000, **flaws)


def noise_of(some_lab, samples):
    return samples - samples @ some_lab.weights.T


def test_a_hidden_cause_joins_one_pair_and_a_target_is_cut_off_from_it():
    flawed = lab(confounders=1)
    pairs = np.argwhere(np.triu(abs(np.corrcoef(noise_of(flawed, flawed.observe()).T)), 1) > 0.05)
    ((first, second),) = pairs
    samples = flawed.intervene(first)
    assert abs(np.corrcoef(samples[:, first], noise_of(flawed, samples)[:, second])[0, 1]) < 0.03


def test_reading_errors_are_in_standard_deviations_and_leave_the_noise_alone():
    spreads = lab().observe().std(axis=0)
    blur = lab(measurement_noise=0.2).intervene(1) - lab().intervene(1)
    assert blur.std(axis=0) == pytest.approx(0.2 * spreads, rel=0.03)
    shift = lab(batch_shift=0.1).intervene(1) - lab().intervene(1)
    assert np.allclose(abs(shift), 0.1 * spreads)
    assert np.array_equal(lab(batch_shift=0.1).observe(), lab().observe())


def test_an_off_target_experiment_sets_one_more_variable():
    flawed = lab(off_target=1, experiment_samples=500)
    for target in range(6):
        samples = flawed.intervene(target)
        assert len(samples) == 500
        changed = abs(noise_of(flawed, samples)).max(axis=0) > 1.001
        assert changed[target]
        assert changed.sum() == 2


def test_the_ways_in_which_a_graph_is_wrong_add_up_to_its_distance():
    truth, estimate = np.zeros((2, 5, 5))
    truth[[1, 2, 3, 4, 3], [0, 1, 2, 3, 4]] = 1
    estimate[[0, 2, 1, 4, 4], [1, 1, 2, 3, 0]] = 1
    marks = score(estimate, truth)
    assert (marks.false_edges, marks.missed_edges, marks.reversed_edges, marks.shd) == (2, 2, 1, 6)
