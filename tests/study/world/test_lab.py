import numpy as np
import pytest
from cyclex.study.world.noise import binary, uniform

import cyclex


def lab(**axes):
    return cyclex.simulate(6, density=0.3, radius=0.8, noise="uniform", samples=4000, **axes)


def noise_of(some_lab, samples):
    return samples - samples @ some_lab.weights.T


OBSERVED = lab().observe()
MEANS, SPREADS = OBSERVED.mean(axis=0), OBSERVED.std(axis=0)


def test_a_level_holds_the_target_and_leaves_the_other_mechanisms_alone():
    held = lab(level=-2, experiment_samples=3)
    samples = held.intervene(1)
    assert samples[:, 1] == pytest.approx([MEANS[1] - 2 * SPREADS[1]] * 3)
    assert np.ptp(samples[:, 1]) == 0
    assert abs(np.delete(noise_of(held, samples), 1, axis=1)).max() <= 1


def test_a_shift_keeps_the_causes_and_moves_the_noise():
    shifted = lab(intervention="shift", level=3)
    moves = np.eye(6)[2] * 3 * SPREADS[2]
    assert abs(noise_of(shifted, shifted.intervene(2)) - moves).max() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ({"intervention": "shift"}, "needs a size"),
        ({"intervention": "shift", "level": 0.0}, "needs a size"),
        ({"intervention": "shift", "ica": "oracle"}, "cannot see it"),
        ({"level": "low"}, "a level is"),
        ({"costs": "lognormal(1)"}, "did you mean 'log-normal"),
    ],
)
def test_what_cannot_be_simulated_is_refused(axes, message):
    with pytest.raises(ValueError, match=message):
        lab(**axes)


def test_values_go_to_their_targets_in_the_order_given():
    for axes in ({}, {"intervention": "shift", "level": 1}):
        samples = lab(**axes).intervene([4, 1], values=[0.5, -7], samples=2)
        assert samples[:, [4, 1]].tolist() == [[0.5, -7]] * 2
        assert abs(np.delete(noise_of(lab(), samples), [4, 1], axis=1)).max() <= 1
    for wrong in ({"values": [1, 2]}, {"values": np.nan}, {"samples": 0}, {"repeat": -1}):
        with pytest.raises(ValueError, match=next(iter(wrong))):
            lab().intervene(1, **wrong)


def test_another_repeat_or_value_has_fresh_noise_and_offsets():
    plain, offset = lab(), lab(batch_shift=0.1)
    assert np.array_equal(plain.intervene(1), plain.intervene(1, repeat=0, samples=4000))
    calls = [{}, {"repeat": 1}, {"repeat": 2}, {"values": 1}, {"values": 2}]
    noises = [noise_of(plain, plain.intervene(1, **call))[:, 0] for call in calls]
    assert abs(np.triu(np.corrcoef(noises), 1)).max() < 0.06
    offsets = [offset.intervene(1, repeat=k)[0] - plain.intervene(1, repeat=k)[0] for k in range(4)]
    assert len({tuple(np.sign(one)) for one in offsets}) > 2


def test_outliers_are_that_share_of_the_rows_however_few_the_rows():
    factors = (lab(outliers=0.01).observe() / OBSERVED).round(9)
    assert (factors == 10).all(axis=1).sum() == 40 == 4000 - (factors == 1).all(axis=1).sum()
    wild, plain = lab(outliers=0.2, experiment_samples=1), lab(experiment_samples=1)
    hits = [(wild.intervene(0, repeat=k) != plain.intervene(0, repeat=k)).any() for k in range(300)]
    assert np.mean(hits) == pytest.approx(0.2, abs=0.07)


def test_costs_follow_their_law_and_change_no_data():
    assert np.array_equal(lab(costs="log-normal(1)").observe(), OBSERVED)
    assert (lab().costs == 1).all()
    logs = np.log(cyclex.simulate(400, ica="oracle", costs="log-normal(0.5)").costs)
    assert (logs.mean(), logs.std()) == pytest.approx((0, 0.5), abs=0.08)


@pytest.mark.parametrize("size", [1, 32, 33, 1001])
def test_the_quick_sources_give_numpys_draws_and_leave_its_state(size):
    ours, numpys = np.random.default_rng(size), np.random.default_rng(size)
    for _ in range(2):
        assert np.array_equal(binary(ours, size), numpys.integers(0, 2, size, dtype=bool) * 2 - 1)
        assert np.array_equal(uniform(ours, size), numpys.uniform(-1, 1, size))
