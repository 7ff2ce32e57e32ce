"""The calibrated mode's claims, its search on unkind data, and its tests of the assumptions."""

import numpy as np
import pytest
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.ica import calibrated
from cyclex.study.ica.protocol import IcaError, Options
from cyclex.study.inference import sparse_ica
from cyclex.study.inference.diagnostics import hidden_causes, measurement_noise
from cyclex.study.inference.likelihood.single import SingleQuadratic
from cyclex.study.inference.selection import pruning
from cyclex.study.inference.separation import Separation, separate
from scipy.special import chdtri

import cyclex
from tests.study.ica.linear_systems import (
    LOOPS,
    estimate,
    fitted,
    noise,
    row_of_each_variable,
    sample,
    solve,
    warnings_of,
    weights_of,
    whitened,
)


def stable(seed, nodes=10, **axes):
    return cyclex.simulate(
        nodes, seed=seed, density="2/n", radius=0.9, weights="uniform(0.1, 0.9)", **axes
    )


def settled(unmixing, weights):
    """The class, as experiments would leave it."""
    candidates = EquivalenceClass(unmixing.rows)
    for variable, row in enumerate(row_of_each_variable(unmixing, weights)):
        if row in candidates.rows_for(variable):
            candidates = candidates.given(variable, row)
    return candidates


def test_an_interval_is_that_of_least_squares_where_both_apply():
    # The cause's two values leave no doubt of the direction, and the effect's noise is Gaussian.
    rng, count = np.random.default_rng(0), 5000
    cause = rng.choice([-100.0, 100.0], count)
    unmixing = fitted(np.column_stack([cause, 0.005 * cause + rng.standard_normal(count)]))
    claims = unmixing.estimate.bounds.intervals(EquivalenceClass(unmixing.rows))
    margin = np.sqrt(chdtri(1, 0.01 / 4) / count) / 100
    assert claims.high[1, 0] - claims.low[1, 0] == pytest.approx(2 * margin, rel=0.1)
    assert claims.low[1, 0] < 0.005 < claims.high[1, 0]


@pytest.mark.parametrize(("law", "samples"), [("student-t5", 2000), ("gamma", 1000)])
def test_claims_hold_although_weak_edges_are_missed(law, samples):
    broken = wrong = quiet = 0
    for seed in range(40):
        lab = stable(seed, noise=law, samples=samples)
        observed, truth = lab.observe(), lab.weights
        if warnings_of(unmixing := fitted(observed)):
            continue
        candidates, spreads = settled(unmixing, truth), observed.std(axis=0)
        claims, listed = unmixing.estimate.bounds.intervals(candidates), candidates.weights() != 0
        too_large = np.abs(truth) * spreads / spreads[:, None] > claims.absent_below
        broken += np.where(listed, (truth < claims.low) | (truth > claims.high), too_large).any()
        wrong, quiet = wrong + (listed != (truth != 0)).any(), quiet + 1
        assert np.median((claims.high - claims.low)[listed]) < 0.5
    assert quiet >= 25
    assert broken <= 1 < wrong


def test_claims_follow_the_units():
    observed, units = sample(LOOPS), 10.0 ** np.array([-100, 3, 0, 7, 100, -2])
    plain, scaled = fitted(observed), fitted(observed * units)
    candidates = settled(plain, LOOPS)
    first, second = (
        plain.estimate.bounds.intervals(candidates),
        scaled.estimate.bounds.intervals(candidates),
    )
    np.testing.assert_allclose(second.low * units / units[:, None], first.low, rtol=1e-4)
    assert second.absent_below == pytest.approx(first.absent_below, rel=1e-4)


def test_nothing_is_claimed_of_a_variable_whose_row_is_open():
    unmixing = fitted(sample(LOOPS))
    candidates = EquivalenceClass(unmixing.rows).given(4, row_of_each_variable(unmixing, LOOPS)[4])
    assert unmixing.estimate.bounds.intervals(candidates).high.any(axis=1).tolist() == [
        0,
        0,
        0,
        0,
        1,
        1,
    ]


def test_a_strong_edge_that_cannot_be_ruled_out_is_a_warning():
    # x2 is nearly 64 times x0, so even a strong edge back to x0 would leave little trace.
    chain = np.diag([8.0, 8.0], -1)
    drive = np.random.default_rng(0).laplace(size=(100_000, 3))
    few, many = (
        calibrated.fit(solve(chain, drive[:count]), Options(0, "abc")) for count in (2000, None)
    )
    assert (
        few.estimate.bounds.intervals(few.candidates).absent_below
        > 0.5
        > many.estimate.bounds.intervals(many.candidates).absent_below
    )
    assert (
        "cannot rule out strong unlisted edges, such as c → "
        in next(few.diagnostics(few.candidates)).text
    )
    assert not list(many.diagnostics(many.candidates))


def test_predicted_effect_on_other_rows_is_that_of_a_refit():
    data, scale = whitened(sample(LOOPS))
    at = Separation.at((np.eye(6) - LOOPS) * scale @ data.colouring, data.white)
    narrow = np.eye(6) != LOOPS
    model = SingleQuadratic(at, data.colouring, narrow)
    np.testing.assert_allclose(model.standard_errors, np.linalg.norm(model.errors, axis=1))
    additions = model.additions(2)
    takeover = additions.takeover(np.arange(len(additions.columns)))
    for place, column in enumerate(additions.columns):
        wide = narrow.copy()
        wide[2, column] = True
        moved = model.entries - takeover[place] * additions.row.new_entries[place]
        np.testing.assert_allclose(SingleQuadratic(at, data.colouring, wide).rows[narrow], moved)


@pytest.mark.parametrize("start", [[[1, 1], [0, 1]], [[1, 1], [1, 1]]], ids=["reversed", "2-cycle"])
def test_a_weak_edge_is_turned_the_right_way(monkeypatch, start):
    def wrong_start(rows, *_):
        return np.array(start, dtype=bool)[np.abs(rows).argmax(axis=1)]

    monkeypatch.setattr(sparse_ica, "pruned", wrong_start)
    truth = weights_of(2, {(0, 1): 0.15})
    for seed in range(10):
        unmixing = fitted(solve(truth, np.random.default_rng(seed).standard_t(5, (3000, 2))))
        assert np.array_equal(estimate(unmixing, truth) != 0, truth != 0)


def test_skewed_sources_are_separated():
    for seed in range(5):
        sources = np.random.default_rng(seed).standard_gamma(8, (1000, 10))
        data, _ = whitened(sources)
        found = separate(data, np.random.default_rng(seed)).unmixing
        assert np.abs(found @ np.linalg.inv(data.colouring)).max(axis=1).min() > 0.9


def test_many_variables_with_few_samples_each(monkeypatch):
    monkeypatch.setattr(pruning, "_SHORTLIST", 8)
    lab, stages = stable(0, 60, samples=2000, noise="exponential"), []
    unmixing = fitted(lab.observe(), progress=stages.append)
    assert np.array_equal(estimate(unmixing, lab.weights) != 0, lab.weights != 0)
    assert stages[0] == "separating 60 sources"
    assert len(stages) >= 3


def test_work_and_memory_are_bounded(monkeypatch):
    monkeypatch.setattr(sparse_ica, "_LEAST_WORK", 0)
    monkeypatch.setattr(sparse_ica, "_WORK_PER_PAIR", 1)
    assert "did not converge" in warnings_of(fitted(sample(LOOPS)))[-1]
    monkeypatch.setattr(sparse_ica, "MOST_ENTRIES", 10)
    with pytest.raises(IcaError, match="need about 7 edges, and 6 variables may have 4"):
        fitted(sample(LOOPS))


def test_the_aimed_tests_are_standard_normal_on_valid_data():
    drives = np.random.default_rng(0).laplace(size=(40, 2000, 6))
    fits = [fitted(solve(LOOPS, drive)).fit for drive in drives]
    noises = [
        measurement_noise.statistic(f.rows, f.separation.sources, f.separation.scores) for f in fits
    ]
    pairs = np.triu(np.ones((6, 6), bool), 1)
    causes = [hidden_causes.statistics(fit.separation.sources, pairs)[pairs] for fit in fits]
    for statistics in (noises, causes):
        assert abs(np.mean(statistics)) < 0.4
        assert 0.5 < np.std(statistics) < 1.3


def test_measurement_noise_is_named():
    for seed in range(5):
        rng = np.random.default_rng(seed)
        observed = solve(np.diag(np.full(7, 0.6), -1), rng.uniform(-1, 1, (5000, 8)))
        observed += 0.2 * observed.std(axis=0) * rng.standard_normal(observed.shape)
        assert "seem to be measured with noise" in " ".join(warnings_of(fitted(observed)))


def test_a_hidden_cause_that_passes_for_an_edge_is_found():
    named = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        drive = rng.laplace(size=(2000, 10))
        drive[:, :2] += 0.6 * rng.laplace(size=(2000, 1))
        named += "not independent around x0 and x1" in " ".join(warnings_of(fitted(drive)))
    assert named >= 8


def test_an_experiment_exposes_a_weight_that_is_off():
    truth, claimed = (weights_of(3, {(0, 1): weight, (1, 2): 0.5}) for weight in (0.5, 0.6))
    warned = {"truth": 0, "claimed": 0}
    for seed in range(10):
        for name, weights in (("truth", truth), ("claimed", claimed)):
            unmixing = fitted(sample(weights, 2000, seed))
            evidence = unmixing.examine((0,), solve(truth, noise(3, 2000, 99 + seed) * [2, 1, 1]))
            warned[name] += bool(evidence.diagnostics)
    assert warned == {"truth": 0, "claimed": 10}
