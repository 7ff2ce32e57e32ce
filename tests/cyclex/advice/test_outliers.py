import numpy as np

from cyclex.advice.outliers import outlier_warnings


def test_switches_and_heavy_tails_are_not_outliers():
    rng = np.random.default_rng(0)
    rare = (rng.random(5000) < 0.05).astype(float)
    jittered = np.sign(rng.normal(size=5000)) + rng.integers(3, size=5000) * 2e-16
    values = np.column_stack([rare, jittered, rng.standard_t(3, 5000), rng.lognormal(size=5000)])
    assert list(outlier_warnings(values, "abcd", "the table")) == []
    values[7, 2] = 1e30
    (warning,) = outlier_warnings(values, "abcd", "the table")
    assert "c has 1 value(s)" in warning
