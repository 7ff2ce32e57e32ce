from functools import partial

import numpy as np
import pytest
from cyclex.study.ica import mode_named
from cyclex.study.ica.protocol import Experiment, Options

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
    assert designer.warnings == ["Samples that lie far beyond all others were left out: 1."]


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
        (np.zeros((400, 13)), "at most 12 variables"),
        (sample({}, LAPLACE, 50), "needs 100 observations"),
        (sample({}, LAPLACE) * [1, 1, 0, 1], "constant"),
    ],
)
def test_data_that_cannot_be_fitted_are_refused(data, message):
    with pytest.raises(ValueError, match=message):
        cyclex.Designer(data, ica="nonlinear")
