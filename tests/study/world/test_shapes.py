import numpy as np
import pytest
from cyclex.study.numerics.weight_laws import parse_law
from cyclex.study.world.graphs import random_graph
from cyclex.study.world.models import random_model
from cyclex.study.world.shapes import FAMILIES

from tests.tasks.test_trial import rows_of


def model(mechanism):
    rng = np.random.default_rng(3)
    graph = random_graph("erdos-renyi", 6, "0.4", rng)
    return random_model(graph, parse_law("uniform(0.5, 4)"), rng, mechanism=mechanism)


@pytest.mark.parametrize("shape", dict.fromkeys(FAMILIES["mixed"]))
def test_slopes_are_the_values_derivatives_and_at_most_one(shape):
    x = np.linspace(-6, 6, 200)
    numeric = (shape.value(x + 1e-6) - shape.value(x - 1e-6)) / 2e-6
    assert shape.slope(x) == pytest.approx(numeric, abs=1e-6)
    assert 0.9 < np.abs(numeric).max() < 1 + 1e-6


@pytest.mark.parametrize("family", FAMILIES)
def test_samples_solve_the_equations_with_the_weights_of_tanh(family):
    drawn, noise = model(family), np.random.default_rng(0).laplace(size=(6, 50))
    weights, kept = drawn.weights.toarray(), np.array([1, 1, 0, 1, 0.5, 1])
    assert np.array_equal(weights, model("nonlinear").weights.toarray())
    points, shapes = drawn.equilibrium(kept, noise), drawn.shapes
    for (i, j), kind, centre in zip(
        np.argwhere(weights), shapes.kinds, shapes.centres, strict=True
    ):
        noise[i] += kept[i] * weights[i, j] * shapes.family[kind].value(points[j] - centre)
    assert points == pytest.approx(noise, abs=1e-8)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_oracle_finds_the_graph_and_no_slope_underflows(family):
    drawn = model(family)
    assert drawn.slopes(*drawn.weights.nonzero(), np.full(6, 1e4)).all()
    runs = rows_of(nodes=7, density=0.3, mechanism=family, ica="jacobian", policy="adaptive")
    assert set(runs.shd) == {0}
