"""The parts of the search, against closed forms and brute force."""

import numpy as np
import pytest
from cyclex.study.equivalence.knowledge import Knowledge
from cyclex.study.guess import plan
from cyclex.study.guess.averaging import edge_probabilities
from cyclex.study.guess.experiments import Experiments
from cyclex.study.guess.fitting import Fitter
from cyclex.study.guess.misfit import dispersion, fits_exactly
from cyclex.study.guess.samples import Samples, Work
from cyclex.study.guess.smoothing import effective_samples
from cyclex.study.inference.data import DataSet
from cyclex.study.inference.options import Options

LOOP = np.array([[0, -0.5, 0], [0.8, 0, 0], [0, 0.6, 0]])
OPTIONS = Options(0, list("abc"))


def draw(weights, count, seed=0):
    noise = np.random.default_rng(seed).uniform(-1, 1, (count, len(weights)))
    return noise @ np.linalg.inv(np.eye(len(weights)) - weights).T


def prepared(table):
    data = DataSet.observed(table, OPTIONS)
    rows = (np.eye(3) - LOOP) * data.scale / data.scale[:, None]
    return data, Samples(data.columns, Work(lambda stage: None)), rows


def test_the_grid_of_rounding_is_not_taken_for_a_shape():
    values = (np.random.default_rng(0).normal(size=(1, 20_000)) * 3).round()
    entropy = -Samples(values, Work(print)).density(0, np.ones(1)).likelihood / values.size
    assert entropy == pytest.approx(np.log(18 * np.pi * np.e) / 2, abs=0.02)


def test_a_loop_that_covariances_leave_open_is_fitted():
    _, samples, rows = prepared(draw(LOOP, 3000))
    fitted = Fitter(samples, 1e-5).start(np.eye(3) - 0.1 * (LOOP != 0))
    assert fitted.rows == pytest.approx(rows, abs=0.04)
    assert fits_exactly(samples, fitted.rows)
    acyclic = np.array([samples.regression(v, np.arange(3) <= v) for v in range(3)])
    assert not fits_exactly(samples, acyclic)


def test_a_refit_of_two_rows_keeps_the_likelihood_of_the_whole():
    _, samples, rows = prepared(draw(LOOP, 500))
    fitter, rng = Fitter(samples, 1e-4), np.random.default_rng(0)
    fit = fitter.start(rows)
    for _ in range(20):
        pair = sorted(rng.choice(3, 2, replace=False).tolist())
        support = (rng.random((2, 3)) < 0.5) | np.eye(3, dtype=bool)[pair]
        fit = fitter.refitted(fit, pair, support)
        assert np.array_equal(fit.support[pair], support)
        assert fit.log_determinant == pytest.approx(np.linalg.slogdet(fit.rows)[1])
        laws = map(samples.density, range(3), fit.rows)
        assert fit.entropies == pytest.approx([-law.likelihood / 500 for law in laws])


def test_under_misfit_more_samples_are_worth_no_more():
    def worth(count, cause):
        table = draw(LOOP, count) + cause * np.random.default_rng(1).exponential(size=(count, 1))
        _, samples, rows = prepared(table)
        return count / dispersion(samples, Fitter(samples, 1e-4).start(rows).rows)

    assert worth(20_000, 0.0) > 10_000
    assert worth(20_000, 0.5) == pytest.approx(worth(5000, 0.5), rel=0.4)


def test_repeated_samples_count_for_less():
    assert effective_samples(draw(LOOP, 1000).T) == 1000
    assert 200 < effective_samples(draw(LOOP, 250).repeat(4, axis=0).T) < 350


@pytest.mark.parametrize("soft", [False, True])
def test_an_experiment_tells_a_loop_from_its_reverse(soft):
    data, samples, rows = prepared(draw(LOOP, 3000))
    cut, options = draw(LOOP * [[0], [1], [1]], 1000, 1) + 5, Options(0, list("abc"), soft=soft)
    done = [data.experiment((0,), cut, options), data.experiment((2,), cut * 2, options)]
    pooled = Experiments(data, done, samples.work)
    assert pooled.log_likelihood(rows) > 5 + pooled.log_likelihood(rows[[1, 0, 2]])
    assert pooled.unpooled == [(2,)]


def test_probabilities_are_the_odds_of_the_best_competing_models():
    supports = np.array([[[1, 0], [1, 1]], [[1, 1], [0, 1]], [[1, 0], [0, 1]]], bool)
    keys = [np.packbits(support).tobytes() for support in supports]
    found = edge_probabilities(
        supports[0], dict(zip(keys, np.log([1, 2, 4]) / 10, strict=True)), 10
    )
    assert (found[1, 0], found[0, 1]) == pytest.approx((4 / 7, 2 / 7))


def test_a_search_without_work_says_so_and_claims_no_direction(monkeypatch):
    monkeypatch.setattr(plan, "_WORK", -1.0)
    data, samples, rows = prepared(draw(LOOP, 200))
    found = plan.searched(data, [], rows, (), True, Knowledge("abc", True), None, samples.work)
    assert found.cut_short
    assert (found.presence[2, 1], found.direction[2, 1]) == pytest.approx((1, 0.5), abs=0.05)


def test_long_work_reports_its_stage_now_and_then():
    work = Work((told := []).append)
    work.begin("a stage", 1e9)
    for _ in range(1000):
        work.spend(1e6)
    assert set(told) == {"guessing: a stage"} and 5 < len(told) < 20
