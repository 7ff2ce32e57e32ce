import numpy as np
import pytest
from cyclex.study.ica.protocol import IcaError
from cyclex.study.inference import observations, sparse_ica
from cyclex.study.inference.likelihood.single import SingleQuadratic
from cyclex.study.inference.noise import scores
from cyclex.study.inference.selection import elimination
from cyclex.study.inference.separation import Separation
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.study.ica.linear_systems import (
    LOOPS,
    estimate,
    fitted,
    noise,
    sample,
    solve,
    warnings_of,
    whitened,
)


def assert_recovers(weights, observed, tolerance=0.15):
    found = estimate(fitted(observed), weights)
    assert np.array_equal(found != 0, weights != 0)
    np.testing.assert_allclose(found, weights, rtol=tolerance)


def test_recovers_loops_without_a_warning():
    assert_recovers(LOOPS, sample(LOOPS))
    assert warnings_of(fitted(sample(LOOPS))) == []


def test_finds_weak_edges_beside_strong_ones():
    weights = LOOPS.copy()
    weights[2, 0], weights[4, 3] = 0.05, 30
    assert_recovers(weights, sample(weights, 20_000), tolerance=0.4)


def test_a_long_chain_of_strong_effects_is_not_collinear():
    chain = np.diag(np.full(15, 4.0), -1)
    assert_recovers(chain, sample(chain))


def test_one_gaussian_source_is_allowed():
    drive = noise(6, 5000, seed=1)
    drive[:, 2] = np.random.default_rng(2).standard_normal(5000)
    assert_recovers(LOOPS, solve(LOOPS, drive))
    assert warnings_of(fitted(solve(LOOPS, drive))) == []


def test_a_single_variable():
    assert fitted(noise(1, 100, seed=0)).rows.shape == (1, 1)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(
    order=st.permutations(range(6)),
    powers=st.lists(st.integers(-150, 150), min_size=6, max_size=6),
    signs=st.lists(st.sampled_from([-1, 1]), min_size=6, max_size=6),
    shift=st.floats(-1e4, 1e4),
)
def test_units_and_order_of_columns_change_only_those_of_the_answer(order, powers, signs, shift):
    observed, units = sample(LOOPS, 1000), np.array(signs) * 10.0 ** np.array(powers)
    rows = fitted((observed[:, order] + shift) * units).rows * units
    np.testing.assert_allclose(rows, fitted(observed).rows[:, order], rtol=1e-4)


def test_the_error_level_bounds_the_share_of_graphs_with_a_false_edge():
    def share(level):
        fits = [fitted(sample(LOOPS, 2000, seed), error_level=level) for seed in range(100)]
        return np.mean([estimate(fit, LOOPS)[LOOPS == 0].any() for fit in fits])

    assert share(0.01) <= 0.03
    assert 0.05 < share(0.5) <= 0.5


def test_fisher_information_of_known_laws():
    rng = np.random.default_rng(0)
    draws = np.array([rng.normal(size=10**5), rng.logistic(size=10**5), rng.standard_t(6, 10**5)])
    draws = (draws - draws.mean(axis=1, keepdims=True)) / draws.std(axis=1, keepdims=True)
    expected = [1, np.pi**2 / 9, 7 / 9 * 6 / 4]
    np.testing.assert_allclose(scores.learn(draws.astype("f4")).information, expected, atol=0.02)


def test_predicted_effect_of_freeing_an_entry_is_that_of_a_refit():
    observed = sample(LOOPS)
    data, scale = whitened(observed)
    at = Separation.at((np.eye(6) - LOOPS) * scale @ data.colouring, data.white)
    narrow = np.eye(6) != LOOPS
    model = SingleQuadratic(at, data.colouring, narrow).row_estimates(1)
    for place, column in enumerate(np.flatnonzero(~narrow[1])):
        wide = narrow.copy()
        wide[1, column] = True
        refit = SingleQuadratic(at, data.colouring, wide).rows[1]
        assert refit[column] == pytest.approx(model.new_entries[place])
        moved = model.entries - model.takeover[place] * model.new_entries[place]
        np.testing.assert_allclose(refit[narrow[1]], moved)


def test_elimination_costs_the_joint_wald_statistic():
    rng = np.random.default_rng(0)
    errors = rng.normal(size=(6, 6))
    entries = errors @ rng.normal(size=6) + [50, 0, 0, 80, 0, 0]
    gone, rise = elimination.eliminate(entries, errors, np.ones(6, bool), 12.0)
    assert gone.tolist() == [False, True, True, False, True, True]
    covariance = errors[gone] @ errors[gone].T
    assert rise == pytest.approx(entries[gone] @ np.linalg.solve(covariance, entries[gone]))


def test_a_wrong_first_support_is_mended(monkeypatch):
    pruned = sparse_ica.pruned

    def with_a_stand_in(*arguments):
        kept = pruned(*arguments)
        row = np.flatnonzero((kept == [0, 0, 0, 1, 1, 1]).all(axis=1))[0]
        kept[row, [2, 3]] = True, False
        return kept

    monkeypatch.setattr(sparse_ica, "pruned", with_a_stand_in)
    assert_recovers(LOOPS, sample(LOOPS))


def flawed(flaw, samples, seed):
    drive, rng = noise(6, samples, seed), np.random.default_rng([1, seed])
    if flaw == "two Gaussian":
        drive[:, 1:3] = rng.standard_normal((samples, 2))
    elif flaw == "all Gaussian":
        drive = rng.standard_normal(drive.shape)
    elif flaw == "confounded":
        drive[:, [0, 3]] += rng.laplace(size=(samples, 1))
    elif flaw == "non-linear":
        drive[:, 1] += 0.5 * drive[:, 0] ** 2
    elif flaw == "time series":
        drive[1:] += 0.5 * drive[:-1]
    return solve(LOOPS, drive)


@pytest.mark.parametrize(
    ("flaw", "samples", "words"),
    [
        ("two Gaussian", 3000, "2 noise sources cannot be told from Gaussian"),
        ("all Gaussian", 500, "cannot be told from Gaussian"),
        ("confounded", 10_000, "residuals are not independent"),
        ("non-linear", 3000, "most clearly around x0 and x1"),
        ("non-linear", 3000, "nonlinear"),
        ("time series", 3000, "Neighbouring samples are alike"),
    ],
)
def test_failed_assumptions_are_named(flaw, samples, words):
    for seed in range(5):
        assert words in " ".join(warnings_of(fitted(flawed(flaw, samples, seed))))


def test_valid_data_rarely_draw_a_warning():
    assert sum(bool(warnings_of(fitted(sample(LOOPS, 2000, seed)))) for seed in range(100)) <= 2


def test_wrong_graphs_from_few_rows_come_with_a_warning():
    chain = np.diag(np.full(4, 6.0), -1)
    fits = [fitted(sample(chain, 120, seed)) for seed in range(40)]
    truth = {tuple(row) for row in np.eye(5) != chain}
    wrong = [fit for fit in fits if {tuple(row) for row in fit.rows != 0} != truth]
    assert wrong
    assert all(warnings_of(fit) for fit in wrong)


def test_a_start_that_breaks_down_is_retried(monkeypatch):
    def fails(*_):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(observations, "separate", fails)
    assert_recovers(LOOPS, sample(LOOPS))
    monkeypatch.setattr(sparse_ica, "separate", fails)
    with pytest.raises(IcaError, match="every start"):
        fitted(sample(LOOPS))


def test_non_convergence_is_reported(monkeypatch):
    monkeypatch.setattr(sparse_ica, "_STEPS", 1)
    assert "did not converge" in warnings_of(fitted(sample(LOOPS)))[-1]


@pytest.mark.parametrize(
    ("column", "words"),
    [
        (lambda x: 0.1, "constant in the observations: x2"),
        (lambda x: np.where(x[:, 0] > 0, np.nan, 1), "missing or infinite .* x2"),
        (lambda x: np.where(x[:, 0] > 0, -np.inf, 1), "missing or infinite .* x2"),
        (lambda x: x[:, 4], "collinear columns: one of x2, x4 is"),
        (lambda x: 1e6 + x[:, 0] - 3 * x[:, 5], "collinear columns: one of x0, x2, x5 is"),
    ],
)
def test_unusable_columns_are_named(column, words):
    observed = sample(LOOPS)
    observed[:, 2] = column(observed)
    with pytest.raises(IcaError, match=words):
        fitted(observed)


def test_too_few_rows_are_refused():
    with pytest.raises(IcaError, match="20 samples are too few for 6 variables"):
        fitted(sample(LOOPS, 20))


def test_the_callers_table_is_left_alone():
    observed = np.asfortranarray(sample(LOOPS))
    observed.flags.writeable = False
    assert fitted(observed).examine((0,), observed).own
