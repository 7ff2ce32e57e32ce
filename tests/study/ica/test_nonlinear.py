from functools import partial

import numpy as np
import pytest
from cyclex.study.ica import mode_named
from cyclex.study.ica.nonlinear import learning
from cyclex.study.ica.protocol import Experiment, Options
from cyclex.study.inference.diagnostics import Kind
from scipy import stats

import cyclex
from tests.study.ica.curved_systems import LOOP, graph_of, sample

LAPLACE = ["laplace"] * 4


def design(collect):
    designer, done = cyclex.Designer(collect(targets=()), ica="nonlinear"), []
    while targets := designer.suggest():
        designer.tell(targets, collect(targets=targets))
        done += targets
    assert designer.identified
    return designer.candidates.weights() != 0, done, designer.warnings


@pytest.mark.parametrize("noises", [LAPLACE, ["uniform", "binary", "laplace", "binary"]])
def test_one_experiment_settles_a_curved_loop(noises):
    graph, done, warnings = design(partial(sample, LOOP, noises))
    assert np.array_equal(graph, graph_of(LOOP, 4))
    assert (len(done), warnings) == (1, [])


def test_a_linear_loop_that_is_unstable_is_not_taken_for_its_stable_reverse():
    weights = np.array([[0, 0, 2.0, 0], [1.5, 0, 0, 0], [0, -2, 0, 1], [0, 0, 0, 0]])

    def collect(targets):
        cut = weights.copy()
        cut[list(targets)] = 0
        return sample({}, LAPLACE, targets=targets) @ np.linalg.inv(np.eye(4) - cut).T

    graph, _, warnings = design(collect)
    assert np.array_equal(graph, weights != 0)
    assert not warnings


def test_a_curve_shows_its_direction_and_a_gaussian_line_needs_an_experiment():
    for shape, experiments in (lambda x: x * x, 0), (lambda x: x, 1):
        graph, done, _ = design(partial(sample, {(1, 0): shape}, ["gaussian"] * 2))
        assert (graph.tolist(), len(done)) == ([[False, True], [False, False]], experiments)


def test_a_two_valued_cause_is_not_taken_for_a_function_of_its_effect():
    effects = {(1, 0): lambda x: 3 * x, (0, 2): np.sin}
    graph, _, _ = design(partial(sample, effects, ["laplace", "binary", "uniform"]))
    assert np.array_equal(graph, graph_of(effects, 3))


def test_a_target_may_be_held_at_one_value():
    designer = cyclex.Designer(sample(LOOP, LAPLACE), ica="nonlinear")
    held = {edge: shape for edge, shape in LOOP.items() if edge != (0, 1)}
    data = sample(held | {(0, 1): lambda x: 0.9 + 0 * x}, LAPLACE, targets=(0,))
    data[:, 0] = 1.0
    designer.tell(0, data)
    assert np.array_equal(designer.candidates.weights() != 0, graph_of(LOOP, 4))
    assert not designer.warnings


def test_a_hidden_cause_is_warned_of():
    hidden = {(2, 0): lambda x: 2 * x, (2, 1): lambda x: 2 * np.abs(x)}
    *_, warnings = design(lambda targets: sample(hidden, LAPLACE[:3], 2000, targets)[:, :2])
    assert any("x0 and x1 are not independent" in w or "differs" in w for w in warnings)


def test_rounding_and_a_wild_sample_do_not_hide_the_graph():
    chain = {(0, 1): lambda x: 2 * np.abs(x), (1, 2): np.sin}
    observed = (2 * sample(chain, LAPLACE[:3])).round() / 10
    observed[5, 1] = 1e4
    designer = cyclex.Designer(observed, ica="nonlinear")
    assert np.array_equal(designer.candidates.weights() != 0, graph_of(chain, 3))
    (warning,) = designer.warnings
    assert "a wild row was set aside (counting from 1: 6)" in warning


def kinds(fit):
    return [diagnostic.kind for diagnostic in fit.diagnostics(fit.candidates)]


def fitted(observed, **options):
    return mode_named("nonlinear").fit(observed, Options(0, "abcd"[: observed.shape[1]], **options))


def test_wild_rows_are_set_aside_but_not_the_tails_of_a_curve():
    effects = {(0, 1): lambda x: 2 * np.abs(x), (0, 2): lambda x: 3 * np.tanh(x), (2, 3): np.sin}
    observed = sample(effects, ["laplace", "uniform", "uniform", "uniform"])
    assert kinds(fitted(observed)) == []
    observed[:12] *= 10
    fit = fitted(observed)
    assert Kind.OUTLIERS in kinds(fit)
    assert np.array_equal(fit.candidates.weights(range(4)) != 0, graph_of(effects, 4))


def test_an_experiment_that_was_standardised_by_itself_is_named_and_left_out():
    collect = partial(sample, {(0, 1): np.sin}, LAPLACE[:2])
    fit = fitted(collect())
    later = fit.after(Experiment((0,), lambda: stats.zscore(collect(targets=(0,)))))
    (diagnostic,) = later.diagnostics(later.candidates)
    assert "on a was not used: its table was standardised" in diagnostic.text
    assert later.estimate is fit.estimate
    assert kinds(fit) == []


def test_a_side_effect_is_named():
    collect = partial(sample, {(0, 1): np.sin}, LAPLACE[:3])
    fit = fitted(collect()).after(Experiment((0,), lambda: collect(targets=(0,)) * [1, 1, 2]))
    assert (Kind.SIDE_EFFECT, (2,)) in [
        (d.kind, d.variables) for d in fit.diagnostics(fit.candidates)
    ]


def test_a_search_that_runs_out_of_steps_says_so_and_shows_its_progress(monkeypatch):
    for work in ("_ROUGH_WORK", "_INTERIM_WORK", "_FINE_WORK"):
        monkeypatch.setattr(learning, work, 1)
    observed, stages = sample(LOOP, ["gaussian"] * 4), []
    assert Kind.NOT_CONVERGED in kinds(fitted(observed, progress=stages.append))
    assert any("graphs fitted" in stage for stage in stages)


def test_only_a_gaussian_line_leaves_its_direction_to_chance():
    def probabilities(shape):
        fit = fitted(sample({(0, 1): shape}, ["gaussian"] * 3))
        return fit.estimate.edge_probabilities(fit.candidates)

    assert probabilities(np.square) == pytest.approx(1.0 * graph_of([(0, 1)], 3), abs=0.03)
    line = probabilities(lambda x: x)
    assert line[0, 1] + line[1, 0] == pytest.approx(1, abs=0.05)
    assert 0.01 < line[0, 1] < 0.99


def test_few_samples_are_warned_of():
    designer = cyclex.Designer(sample({}, LAPLACE[:2], 100), ica="nonlinear")
    assert "could go unseen" in " ".join(designer.warnings)


def test_curves_are_the_true_effects_in_the_datas_units_and_a_fit_never_changes():
    effects, scale = {(0, 1): lambda x: 2 * np.sin(x)}, np.array([1e3, 1e-4])
    collect = partial(sample, effects, ["laplace", "uniform"])
    fit = mode_named("nonlinear").fit(collect() * scale + 7, Options(0, "ab"))
    later = fit.after(Experiment((0,), lambda: collect(targets=(0,)) * scale + 7))
    for ((cause, effect, line, _),) in fit.curves, later.curves:
        x, y = (line[0] - 7) / scale[0], line[1] / scale[1]
        assert (cause, effect) == (0, 1)
        assert np.std((y - 2 * np.sin(x))[np.abs(x) < 3]) < 0.08
    assert not np.array_equal(fit.curves[0].line, later.curves[0].line)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.zeros((600, 26)), "at most 25 variables"),
        (sample({}, LAPLACE, 50), "needs 100 observations"),
        (sample({}, LAPLACE) * [1, 1, 0, 1], "constant"),
    ],
)
def test_data_that_cannot_be_fitted_are_refused(data, message):
    with pytest.raises(ValueError, match=message):
        cyclex.Designer(data, ica="nonlinear")
