from dataclasses import replace

import numpy as np
import pytest
from cyclex.study.ica.protocol import Options
from cyclex.study.inference.data import DataSet
from cyclex.study.inference.likelihood.model import LinearModel
from cyclex.study.inference.likelihood.optimum import Optimum, likelihood_of
from cyclex.study.inference.likelihood.pool import Pool
from cyclex.study.inference.likelihood.shapes import read_shapes, stale_rows
from cyclex.study.inference.noise import scores
from cyclex.study.inference.selection.elimination import eliminate, eliminate_many
from cyclex.study.inference.selection.moves import moves_of
from scipy import integrate, optimize, stats

from tests.study.ica.experiments import STABLE, Bench

OPTIONS = Options(0, list("abcdef"))


def problem(bench, experiments, linked=(), noise=None):
    """`experiments` are pairs of targets and how they are set. The model is the true one."""
    sets = [DataSet.observed(bench.data(), OPTIONS)]
    for targets, setting in experiments:
        data = replace(bench, setting=setting).data(targets)
        sets.append(sets[0].experiment(targets, data, replace(OPTIONS, soft=setting == "weaken")))
    pool, links = Pool(tuple(sets), 0.01), np.zeros((6, 6), bool)
    for first, second in linked:
        links[first, second] = links[second, first] = True
    rows = (np.eye(6) - bench.weights) * sets[0].scale
    model = LinearModel(rows, rows != 0, links, np.zeros_like(pool.targets))
    if noise is not None:
        model = replace(model, noise=(noise / sets[0].scale) ** 2)
    model, shapes = read_shapes(pool, model)
    return likelihood_of(pool, model, shapes), model


def differences(function, rows, step=1e-5):
    nudges = step * np.eye(rows.size).reshape(-1, *rows.shape)
    return (
        np.array([function(rows + nudge) - function(rows - nudge) for nudge in nudges]) / step / 2
    )


EVERY_KIND = [((1,), "random"), ((2, 4), "random"), ((3,), "clamp"), ((5,), "weaken")]


@pytest.mark.parametrize("linked", [(), [(0, 2), (2, 5)]])
def test_the_gradient_is_that_of_the_value(linked):
    likelihood, model = problem(Bench(STABLE, 500), EVERY_KIND, linked)
    assert likelihood.shapes.non_gaussian.any()
    rows = likelihood.normalised(model.rows + 0.05 * np.random.default_rng(0).normal(size=(6, 6)))
    gradient = likelihood.derivatives(rows).gradient
    assert np.allclose(gradient, differences(likelihood.value, rows), rtol=1e-5, atol=1e-3)


def test_the_shapes_slope_is_that_of_the_learnt_density_at_the_samples():
    likelihood, model = problem(Bench(STABLE, 2000), [((2,), "random")])
    pool, row = likelihood.pool, 1
    pooled = np.concatenate(
        [r / r.std() for r in (model.rows[row] @ d.columns for d in pool.sets)]
    ).astype(np.float32)
    grid = np.linspace(-12, 12, 48_001)
    bend = scores.nonlinear_parts(
        grid[None].astype(np.float32), scores.learn(pooled[None]).coefficients
    )[0]
    potential = integrate.cumulative_trapezoid(bend.astype(float), grid, initial=0)

    def total(entries):
        residuals = [entries @ data.columns for data in pool.sets]
        return sum(np.interp(r / r.std(), grid, potential).sum() for r in residuals)

    expected = differences(total, model.rows[row], step=1e-3)
    assert np.allclose(likelihood.shapes.slopes[row], expected, atol=0.01 * np.abs(expected).max())


@pytest.mark.parametrize("linked", [(), [(0, 2)]])
def test_the_information_is_the_curvature_at_the_truth(linked):
    bench = Bench(STABLE, 50_000, gaussian=True, hidden=tuple(linked))
    likelihood, model = problem(bench, EVERY_KIND, linked)
    rows = likelihood.normalised(model.rows)
    information = likelihood.derivatives(rows).among(np.arange(36))
    for step in np.random.default_rng(0).normal(size=(8, 6, 6)) * 1e-3:
        step -= np.vecdot(step @ likelihood.pool.covariances[0], rows)[:, None] * rows  # not scale
        bent = sum(likelihood.value(rows + sign * step) for sign in (1, -1))
        expected = bent - 2 * likelihood.value(rows)
        assert step.ravel() @ information @ step.ravel() == pytest.approx(expected, rel=0.03)


def test_gaussian_values_differ_as_those_of_the_multivariate_normal():
    likelihood, model = problem(Bench(STABLE, 400, gaussian=True), EVERY_KIND[:2])

    def exact(rows):
        total = 0.0
        for data in likelihood.pool.sets:
            system, targets = rows.copy(), list(data.targets)
            system[targets] = np.eye(6)[targets]
            mixing = np.linalg.inv(system) * (system @ data.columns).std(axis=1)
            total -= stats.multivariate_normal(cov=mixing @ mixing.T).logpdf(data.columns.T).sum()
        return total

    other = model.rows + 0.2 * np.random.default_rng(0).normal(size=(6, 6))
    rise = likelihood.value(other) - likelihood.value(model.rows)
    assert rise == pytest.approx(exact(other) - exact(model.rows), rel=1e-6)


def test_without_loops_the_gaussian_optimum_is_least_squares(monkeypatch):
    monkeypatch.setattr("cyclex.study.inference.likelihood.optimum._CLOSE", 1e-9)
    bench = Bench(np.tril(STABLE), gaussian=True)
    likelihood, model = problem(bench, [((1,), "random"), ((3,), "random")])
    rows = Optimum(likelihood, model).model.rows
    for variable in range(1, 6):
        (causes,) = bench.weights[variable].nonzero()
        free = [data.columns for data in likelihood.pool.sets if variable not in data.targets]
        table = np.hstack([columns / (rows[variable] @ columns).std() for columns in free])
        expected = np.linalg.lstsq(table[causes].T, table[variable])[0]
        assert np.allclose(-rows[variable, causes] / rows[variable, variable], expected, atol=1e-6)


@pytest.mark.parametrize("linked", [(), [(0, 2)]])
def test_with_measurement_noise_the_gradient_is_that_of_the_value(linked, monkeypatch):
    monkeypatch.setattr("cyclex.study.inference.likelihood.noisy_covariances._STEPS", 8)
    bench = Bench(STABLE, 2000, measurement_noise=0.3)
    likelihood, model = problem(bench, EVERY_KIND[:2] + EVERY_KIND[3:], linked, noise=0.25)
    assert likelihood.shapes.non_gaussian.any()
    nudge = 1 + 0.05 * np.random.default_rng(0).normal(size=(7, 6))
    parameters = likelihood.normalised(model.parameters * nudge)
    expected = differences(likelihood.value, parameters)
    assert np.allclose(likelihood.derivatives(parameters).gradient, expected, rtol=1e-3, atol=0.05)


def test_with_measurement_noise_values_differ_as_those_of_the_multivariate_normal():
    bench = Bench(STABLE, 400, gaussian=True, measurement_noise=0.4)
    likelihood, model = problem(bench, EVERY_KIND[:1], noise=0.4)

    def deviance(data):
        system = model.rows.copy()
        system[list(data.targets)] = np.eye(6)[list(data.targets)]
        mixing = np.linalg.inv(system)

        def loss(logs):
            covariance = mixing * np.exp(logs) @ mixing.T + np.diag(model.noise)
            return -stats.multivariate_normal(cov=covariance).logpdf(data.columns.T).sum()

        saturated = -stats.multivariate_normal(cov=data.covariance).logpdf(data.columns.T).sum()
        return 2 * (optimize.minimize(loss, np.zeros(6)).fun - saturated)

    expected = [deviance(data) for data in likelihood.pool.sets]
    assert np.allclose(likelihood.deviances(model.parameters), expected, atol=0.01)


def test_with_measurement_noise_the_standard_errors_are_those_of_repeated_fits():
    scores_of_fits = []
    for seed in range(40):
        bench = Bench(STABLE, 2000, seed=seed, measurement_noise=0.5)
        likelihood, model = problem(bench, EVERY_KIND[:1], noise=0.5)
        best = Optimum(likelihood, model)
        entries = (
            best.quadratic.entries - likelihood.normalised(model.parameters)[:6][model.support]
        )
        errors = np.vstack([best.quadratic.errors, best.quadratic.noise_errors])
        scores_of_fits.append(np.linalg.solve(errors, [*entries, *best.model.noise - model.noise]))
    # Seven weights and six noises are free: the rows' scales are fixed.
    assert np.sum(np.square(scores_of_fits), axis=1).mean() == pytest.approx(13, rel=0.25)


def test_a_reading_serves_nearby_rows_as_a_new_one_would():
    likelihood, model = problem(Bench(STABLE, 5000), EVERY_KIND[:1])
    pool, best = likelihood.pool, Optimum(likelihood, model)
    assert not stale_rows(pool, best.model).any()
    model, shapes = read_shapes(pool, replace(best.model, reading=None))
    afresh = Optimum(likelihood_of(pool, model, shapes), model)
    assert np.allclose(afresh.model.rows, best.model.rows, atol=0.002)
    rows = model.rows.copy()
    rows[2, 0] += 0.3
    assert np.flatnonzero(stale_rows(pool, replace(model, rows=rows))).tolist() == [2]


def test_no_row_that_is_passed_over_has_a_move_that_gains():
    likelihood, model = problem(Bench(STABLE, 300), EVERY_KIND[:1])
    rng, passed_over = np.random.default_rng(0), 0
    for _ in range(10):
        support = model.support ^ (rng.random((6, 6)) < 0.05) & ~np.eye(6, dtype=bool)
        quadratic = Optimum(likelihood, model.on(support)).quadratic
        for row in np.flatnonzero(~quadratic.unsettled_rows(15.0)):
            passed_over += 1
            assert all(move.gain <= 0 for move in moves_of(quadratic, row, 15.0))
    assert passed_over > 10


def test_both_backward_eliminations_drop_the_same_entries():
    rng = np.random.default_rng(0)
    errors, free = rng.normal(size=(30, 40)) / 6, rng.random(30) < 0.8
    entries = errors @ rng.normal(size=40) + 5 * (rng.random(30) < 0.3)
    gone = eliminate_many(entries, errors, free, 9.0)
    assert 5 < gone.sum() < free.sum()
    assert np.array_equal(gone, eliminate(entries, errors, free, 9.0)[0])
