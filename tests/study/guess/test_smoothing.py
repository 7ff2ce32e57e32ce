"""Smoothing finds the loop that measurement noise hides, and leaves other data alone."""

import numpy as np
import pytest
from cyclex.study.guess import plan
from cyclex.study.guess.smoothing import effective_samples, smoothed
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter
from scipy.stats import zscore

from cyclex.advice import advise

WEIGHTS = np.array([[0, 0.35, 0], [0.6, 0, 0], [0, 0.6, 0]])
COUNT = 6000


def mixed(noise):
    return noise / noise.std(axis=0) @ np.linalg.inv(np.eye(3) - WEIGHTS).T


def slow_series(rng):
    bursts = gaussian_filter1d(1.0 * (rng.random((COUNT, 3)) < 0.15), 3, axis=0)
    return mixed(bursts) + 0.7 * rng.normal(size=(COUNT, 3))


def independent(rng):
    return mixed(rng.exponential(size=(COUNT, 3))) + 0.7 * rng.normal(size=(COUNT, 3))


def sorted_table(rng):
    values = independent(rng)
    return values[values[:, 1].argsort()]


def shared_drift(rng):
    return independent(rng) + 3 * np.sin(np.arange(COUNT) / 200)[:, None]


def exactly_measured(rng):
    return mixed(lfilter([1], [1, -0.7], rng.exponential(size=(COUNT, 3)) - 1, axis=0))


def test_an_amplifying_loop_is_found_under_measurement_noise(monkeypatch):
    units = np.array([1, 100, 0.1])
    observed = slow_series(np.random.default_rng(0)) * units
    advice = advise(observed, stable=True)
    found = np.zeros((3, 3))
    for edge in advice.best_guess:
        found[int(edge.target[1]), int(edge.source[1])] = edge.weight
    assert np.array_equal(found != 0, WEIGHTS != 0)
    assert found * units / units[:, None] == pytest.approx(WEIGHTS, abs=0.15)
    assert any("averages neighbouring" in note for note in advice.notes)

    monkeypatch.setattr(plan, "smoothed", lambda values, effective: values)
    plain = advise(observed, stable=True)
    assert not {("x0", "x1"), ("x1", "x0")} <= {edge[:2] for edge in plain.best_guess}
    assert not any("averages neighbouring" in note for note in plain.notes)


@pytest.mark.parametrize("draw", [independent, sorted_table, shared_drift, exactly_measured])
def test_other_data_are_left_alone(draw):
    values = zscore(draw(np.random.default_rng(0))).T
    assert smoothed(values, effective_samples(values)) is values


@pytest.mark.parametrize("seed", range(6))
def test_slow_gaussian_noise_gives_no_sure_direction(seed):
    rng = np.random.default_rng(seed)
    noise = lfilter([0.6], [1, -0.8], rng.normal(size=(3000, 3)), axis=0)
    guess = advise(noise.cumsum(axis=1) + 0.6 * rng.normal(size=noise.shape)).best_guess
    assert len(guess) >= 2 and all(edge.direction < 0.8 for edge in guess)
