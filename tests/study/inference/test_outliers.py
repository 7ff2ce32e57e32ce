"""Wild rows and cells are set aside, and heavy tails that obey the model are kept."""

import numpy as np
import pytest
from cyclex.study.inference.diagnostics import Kind
from cyclex.study.inference.observations import Observations
from cyclex.study.inference.options import Options
from scipy import stats

from tests.study.ica.linear_systems import LOOPS, estimate, fitted, noise, sample, solve

OPTIONS = Options(0, [f"x{variable}" for variable in range(len(LOOPS))])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("count", [5, 50])
@pytest.mark.parametrize("whole_rows", [True, False])
def test_wild_values_leave_the_graph_as_it_is(seed, count, whole_rows):
    table, rng = sample(LOOPS, 5000, seed), np.random.default_rng(seed)
    rows = rng.choice(len(table), count, replace=False)
    table[(rows,) if whole_rows else (rows, rng.integers(len(LOOPS), size=count))] *= 10
    fit = fitted(table)
    assert np.array_equal(estimate(fit, LOOPS) != 0, LOOPS != 0)
    kinds = {each.kind for each in fit._of_observations}
    assert kinds == {Kind.OUTLIERS} or (count == 5 and not kinds)  # a few may land near the mean
    assert len(table) - fit.estimate.observed.samples < count + 50


def test_a_wild_row_is_named():
    table = sample(LOOPS, 5000)
    table[1233] *= 10
    (found,) = Observations.of(table, OPTIONS).data.diagnostics
    assert "1234" in found.text


@pytest.mark.parametrize("law", [stats.t(3), stats.lognorm(1)])
def test_heavy_tails_are_signal(law):
    tables = (solve(LOOPS, law.rvs((5000, len(LOOPS)), random_state=seed)) for seed in range(12))
    alarms = sum(Observations.of(table, OPTIONS).data.samples < 5000 for table in tables)
    assert alarms <= 1  # the test has an error level of 1%


def test_a_wild_row_is_not_spared_for_lying_near_one_source():
    drive = noise(len(LOOPS), 5000, 0)
    drive[:50] *= 10
    drive[50] = [8, -12, 9, 6, 200, -7]
    kept = Observations.of(solve(LOOPS, drive), OPTIONS).data.table
    assert np.abs(kept @ (np.eye(len(LOOPS)) - LOOPS).T).max() < 100


def test_wild_cells_in_a_tenth_of_the_rows_are_found():
    table, rng = sample(LOOPS, 5000), np.random.default_rng(0)
    table[np.arange(500), rng.integers(len(LOOPS), size=500)] *= 10
    assert 350 < 5000 - Observations.of(table, OPTIONS).data.samples < 650
