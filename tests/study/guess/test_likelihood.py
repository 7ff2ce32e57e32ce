"""The parts of the guess's score, against closed forms."""

import numpy as np
import pytest
from cyclex.study.guess.confidence import chances
from cyclex.study.guess.entropy import entropy, sharpest_entropy
from cyclex.study.guess.experiments import Experiments
from cyclex.study.guess.misfit import fits_exactly, independent_samples
from cyclex.study.guess.models import Fitter
from cyclex.study.guess.samples import Samples

LOOP = np.array([[0, -0.5, 0], [0.8, 0, 0], [0, 0.6, 0]])


def draw(weights, count, seed=0):
    noise = np.random.default_rng(seed).uniform(-1, 1, (count, len(weights)))
    return noise @ np.linalg.inv(np.eye(len(weights)) - weights).T


def standard(rows, samples):
    return rows * samples.scale / samples.scale[:, None]


@pytest.mark.parametrize(
    ("law", "exact"),
    [("normal", np.log(2 * np.pi * np.e) / 2), ("laplace", 1 + np.log(2)), ("uniform", 0.0)],
)
def test_entropy(law, exact):
    values = getattr(np.random.default_rng(0), law)(size=50_000)
    assert sharpest_entropy(7 * (values - values.mean())) == pytest.approx(
        exact + np.log(7), abs=0.03
    )


def test_the_slope_is_the_gradient():
    rng = np.random.default_rng(0)
    values, other, slope = rng.gamma(3, size=2000) - 3, rng.normal(size=2000), np.empty(2000)
    entropy(values, 0.0, slope)
    change = 1e-7 * (other + values**2)
    numerical = (entropy(values + change) - entropy(values - change)) / 2
    assert slope @ change / 2000 == pytest.approx(numerical, rel=1e-3)


def test_the_grid_of_rounding_is_not_taken_for_a_shape():
    values = (np.random.default_rng(0).normal(size=20_000) * 3).round()
    assert sharpest_entropy(values, 1.0) == pytest.approx(np.log(18 * np.pi * np.e) / 2, abs=0.02)


def test_a_loop_that_covariances_leave_open_is_fitted():
    samples = Samples(draw(LOOP, 3000))
    model = Fitter(samples).from_rows(np.eye(3) - 0.1 * (LOOP != 0))
    assert model.rows == pytest.approx(standard(np.eye(3) - LOOP, samples), abs=0.04)
    assert fits_exactly(samples, model.rows)
    acyclic = np.array([samples.regression(v, range(v)) for v in range(3)])
    assert not fits_exactly(samples, acyclic)


def test_repeated_samples_count_for_less():
    assert independent_samples(Samples(draw(LOOP, 1000))) == 1000
    assert 200 < independent_samples(Samples(draw(LOOP, 250).repeat(4, axis=0))) < 350


@pytest.mark.parametrize("soft", [False, True])
def test_an_experiment_tells_a_loop_from_its_reverse(soft):
    samples, cut = Samples(draw(LOOP, 3000)), draw(LOOP * [[0], [1], [1]], 1000, 1) + 5
    pooled = Experiments(samples, [((0,), cut), ((2,), cut * 2)], soft)
    rows = standard(np.eye(3) - LOOP, samples)
    assert pooled.surprise(rows) + 5 < pooled.surprise(rows[[1, 0, 2]])
    assert pooled.unpooled == [(2,)]


def test_chances_are_the_odds_of_the_best_rivals():
    scores = {((), (0,)): 0.0, ((1,), ()): np.log(2) / 10, ((), ()): np.log(4) / 10}
    arrows, links = chances(((), (0,)), scores, 10)
    assert (arrows[1, 0], links[1, 0]) == pytest.approx((4 / 7, 6 / 7))
