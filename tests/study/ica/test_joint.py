from dataclasses import replace

import numpy as np
import pytest

from cyclex import Designer
from tests.study.ica.experiments import STABLE, Bench, fit_of
from tests.study.ica.linear_systems import LOOPS, weights_of


def told(observed, experiments):
    designer = Designer(observed, ica="joint")
    for targets, data in experiments:
        designer.tell(targets, data)
    return designer


@pytest.mark.parametrize("setting", ["random", "clamp", "weaken", "shift"])
@pytest.mark.parametrize("weights", [STABLE, LOOPS])
def test_valid_data_take_one_experiment_for_each_loop(weights, setting):
    bench = Bench(weights, setting=setting)
    designer, made = bench.play()
    assert bench.is_found(designer)
    assert len(made) == 2
    assert not designer.warnings


def test_further_experiments_narrow_the_claims_which_hold():
    bench, widths = Bench(STABLE), []
    for verify in (0, "all"):
        designer, _ = bench.play(verify=verify)
        claims = fit_of(designer).estimate.bounds.intervals(designer.candidates)
        assert ((claims.low <= STABLE) & (claims.high >= STABLE)).all()
        widths.append([(claims.high - claims.low).sum(), claims.absent_below])
    assert (np.array(widths[1]) < 0.8 * np.array(widths[0])).all()


def test_an_edge_too_weak_to_list_is_below_the_bound():
    bench = Bench(STABLE + weights_of(6, {(0, 5): 0.015}), gaussian=True)
    designer, _ = bench.play()
    spreads = bench.data().std(axis=0)
    assert designer.weights()[5, 0] == 0
    bound = fit_of(designer).estimate.bounds.intervals(designer.candidates).absent_below
    assert 0.015 * spreads[0] / spreads[5] < bound < 0.5


@pytest.mark.parametrize("targets", [1, 2, "any"])
def test_gaussian_sources_are_unresolved_until_experiments_settle_them(targets):
    bench = Bench(STABLE, gaussian=True)
    before = Designer(bench.data(), ica="joint")
    assert not before.identified
    assert fit_of(before).needs.unresolved == tuple(range(6))
    designer, made = bench.play(targets=targets)
    assert bench.is_found(designer)
    assert len(made) <= (4 if targets == 1 else 3)
    assert not designer.warnings


def test_a_gaussian_star_needs_only_its_hub_set():
    bench = Bench(weights_of(5, {(2, leaf): 0.7 for leaf in (0, 1, 3, 4)}), gaussian=True)
    designer, made = bench.play()
    assert bench.is_found(designer)
    assert made == [(2,)]


@pytest.mark.parametrize("gaussian", [False, True])
@pytest.mark.parametrize(
    ("hidden", "pairs"), [((0, 4), [(0, 4)]), ((1, 2, 5), [(1, 2), (1, 5), (2, 5)])]
)
def test_with_every_variable_set_a_hidden_cause_is_listed(hidden, pairs, gaussian):
    bench = Bench(STABLE, gaussian=gaussian, hidden=(hidden,))
    designer, made = bench.play(verify="all")
    assert len(made) == 6
    assert bench.is_found(designer)
    assert list(fit_of(designer).estimate.confounded) == pairs


def test_order_units_offsets_and_noise_levels_of_batches_do_no_harm():
    bench, units = Bench(STABLE), np.logspace(-6, 6, 6)
    experiments = [((4,), bench.data([4])), ((2,), bench.data([2])), ((4,), bench.data([4], 200))]
    plain = told(bench.data(), experiments)
    moved = [(t, ((1 + 0.2 * k) * data + k) * units) for k, (t, data) in enumerate(experiments)]
    other = told(bench.data() * units, moved[::-1])
    assert bench.is_found(plain)
    assert not other.warnings
    assert np.allclose(other.weights() * units / units[:, None], plain.weights(), atol=0.01)


def test_experiments_with_fewer_samples_than_variables_are_used():
    chain = weights_of(12, {(v, v + 1): 0.7 for v in range(11)} | {(1, 0): -0.8})
    bench = Bench(chain)
    designer = told(bench.data(), [((7,), bench.data([7], 10)), ((0,), bench.data([0], 200))])
    assert bench.is_found(designer)
    assert not designer.warnings


def test_a_side_effect_is_named_and_left_out():
    bench = Bench(STABLE)
    designer = told(bench.data(), [((4,), bench.data([4])), ((0,), bench.data([0, 2]))])
    designer.tell(1, bench.data([1]))
    assert bench.is_found(designer)
    (warning,) = designer.warnings
    assert "experiment on x0, another mechanism changed" in warning


def test_a_target_that_was_not_cut_off_is_taken_as_soft():
    bench = Bench(STABLE)
    weakened = replace(bench, setting="weaken").data([2])
    designer = told(bench.data(), [((4,), bench.data([4])), ((2,), weakened)])
    assert bench.is_found(designer)
    (warning,) = designer.warnings
    assert "experiment on x2, a target still depends on its causes" in warning


def test_an_experiment_that_changed_nothing_labels_no_row():
    bench = Bench(STABLE)
    designer = Designer(bench.data(), ica="joint", intervention="soft")
    designer.tell(4, replace(bench, seed=1).data())
    assert designer.candidates.count() == 4


def test_gaussian_edges_that_rest_on_clamps_are_warned_of():
    designer, _ = Bench(STABLE, gaussian=True, setting="clamp").play()
    assert any("varying values" in warning for warning in designer.warnings)


def test_a_curved_effect_does_not_pass_for_a_hidden_cause():
    rng = np.random.default_rng(0)

    def data(cut):
        cause, noise = rng.normal(size=(2, 3000))
        return np.column_stack([cause, noise + (0 if cut == 1 else np.tanh(2 * cause))])

    designer = told(data(None), [(0, data(0)), (1, data(1))])
    assert any("x1 does not respond linearly" in warning for warning in designer.warnings)


def test_too_many_variables_are_refused():
    with pytest.raises(ValueError, match="at most 250 variables"):
        Designer(np.random.default_rng(0).laplace(size=(400, 251)), ica="joint")


@pytest.mark.parametrize(
    ("setting", "gaussian"), [("random", False), ("random", True), ("weaken", False)]
)
def test_measurement_noise_is_fitted_and_reported_in_the_data_s_units(setting, gaussian):
    deviations = np.array([0.3, 0.5, 0.2, 0.4, 0.3, 0.4])
    bench = Bench(STABLE, 5000, gaussian, setting=setting, measurement_noise=deviations)
    designer, _ = bench.play(verify="all")
    estimate = fit_of(designer).estimate
    assert bench.is_found(designer)
    known = np.isfinite(estimate.measurement_noise)
    assert known.sum() >= 4
    assert np.allclose(estimate.measurement_noise[known], deviations[known], atol=0.15)
    intervals = estimate.bounds.intervals(designer.candidates)
    assert ((intervals.low <= STABLE) & (intervals.high >= STABLE)).all()
    assert np.allclose(estimate.edge_probabilities(designer.candidates), STABLE != 0, atol=0.1)
    (warning,) = designer.warnings
    assert "measured with noise" in warning


def test_the_noise_of_a_variable_without_effects_stays_unknown():
    chain = weights_of(4, {(0, 1): 0.8, (1, 2): 0.8, (2, 3): 0.8})
    bench = Bench(chain, 5000, measurement_noise=0.4)
    designer = told(bench.data(), [(v, bench.data([v])) for v in range(3)])
    assert np.isnan(fit_of(designer).estimate.measurement_noise).tolist() == [False] * 3 + [True]
    assert bench.is_found(designer)


@pytest.mark.parametrize("hidden", [(), ((0, 4),)])
def test_exact_readings_report_no_measurement_noise(hidden):
    designer, _ = Bench(STABLE, hidden=hidden).play(verify="all")
    assert fit_of(designer).estimate.measurement_noise is None


@pytest.mark.parametrize("ica", ["joint", "llc"])
def test_a_table_standardised_by_itself_is_named_and_not_used(ica):
    bench = Bench(STABLE)
    designer, data = Designer(bench.data(), ica=ica), bench.data([4])
    designer.tell(4, (data - data.mean(axis=0)) / data.std(axis=0))
    assert len(designer.warnings) == 1
    assert "standardised by itself" in designer.warnings[0]


@pytest.mark.parametrize("samples", [1, 4, 9])
def test_experiments_too_small_to_pool_are_weighed(samples):
    bench = Bench(STABLE, setting="clamp")
    designer = Designer(bench.data(), ica="joint")
    for seed in range(1, 20):
        if targets := designer.suggest():
            designer.tell(targets, replace(bench, seed=seed).data(targets, samples))
    assert bench.is_found(designer)
    assert len(fit_of(designer).best.pool.sets) == 1


def test_wild_rows_are_set_aside_in_every_table():
    bench = Bench(STABLE)
    wild = np.where(np.arange(bench.samples) % 100 == 0, 10, 1)[:, None]
    designer = told(bench.data() * wild, [(v, bench.data([v]) * wild) for v in (2, 4)])
    assert np.allclose(designer.weights(), STABLE, atol=0.1)
    assert [("wild rows" in warning) for warning in designer.warnings] == [True] * 3


def test_a_graph_too_dense_for_its_variables_is_refused(monkeypatch):
    monkeypatch.setattr("cyclex.study.inference.likelihood.optimum._MOST_NUMBERS", 20 * 6**2)
    with pytest.raises(ValueError, match="6 variables may have 14"):
        Designer(Bench(STABLE, gaussian=True).data(), ica="joint")


def test_a_search_that_runs_out_of_steps_says_so(monkeypatch):
    monkeypatch.setattr("cyclex.study.ica.joint.search._WORK", -1.0)
    designer = Designer(Bench(STABLE).data(), ica="joint")
    assert any("ran out of steps" in warning for warning in designer.warnings)


def test_tiny_experiments_cannot_separate_gaussian_sources():
    bench = Bench(STABLE, gaussian=True)
    designer = told(bench.data(), [(4, bench.data([4], 5))])
    assert any("under 10 samples are not used" in warning for warning in designer.warnings)
