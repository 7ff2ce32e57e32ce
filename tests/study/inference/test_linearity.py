import numpy as np
import pytest
from cyclex.study.inference.diagnostics import linearity

from tests.study.ica.curved_systems import sample


@pytest.mark.parametrize("noise", ["laplace", "uniform", "binary"])
def test_linear_loops_are_quiet(noise):
    rows = np.array([[1, -2, 0], [0.7, 1, 0], [0, 3, 1.0]])
    for seed in range(10):
        observed = sample({}, [noise] * 3, 400, seed=seed) @ np.linalg.inv(rows).T
        assert not any(linearity.check(observed, 5 * rows[::-1], "abc", 0.01))


@pytest.mark.parametrize("shape", [np.abs, lambda x: 2 * np.tanh(x)])
def test_a_curve_points_to_the_nonlinear_mode(shape):
    observed, rows = sample({(1, 2): shape}, ["laplace"] * 3), np.eye(3)
    rows[2, 1] = -np.polyfit(observed[:, 1], observed[:, 2], 1)[0]
    (warning,) = linearity.check(observed, rows, "abc", 0.01)
    assert "one of b" in warning.text
    assert "--ica nonlinear" in warning.text
