import numpy as np
import pytest

from cyclex.advice.collinearity import dependent_columns

SAVED = {
    "in full": lambda x: x,
    "3 decimals": lambda x: x.round(3),
    "4 digits": np.vectorize(lambda x: float(f"{x:.4g}")),
    "single precision": lambda x: x.astype(np.float32).astype(float),
}


@pytest.mark.parametrize("saved", SAVED.values(), ids=SAVED)
def test_computed_columns_are_found_after_rounding(saved):
    a, b, c, d = np.random.default_rng(0).laplace(size=(4, 500))
    values = np.column_stack([a, b, 1.8 * a + 32, c, (b + c) / 3, d])
    assert list(dependent_columns(saved(values))) == [(2, [0]), (4, [1, 3])]


@pytest.mark.parametrize("weight", [4.0, 3.7])
@pytest.mark.parametrize("noise", ["uniform", "signs"])
def test_a_chain_of_strong_effects_is_not_collinear(weight, noise):
    values = np.random.default_rng(0).uniform(-1, 1, (500, 14))
    values = np.sign(values) if noise == "signs" else values.round(6)
    values[:, 1] += np.random.default_rng(1).uniform(size=500)
    for column in range(1, 14):
        values[:, column] += weight * values[:, column - 1]
    assert list(dependent_columns(values)) == []
