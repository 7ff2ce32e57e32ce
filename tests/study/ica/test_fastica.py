import numpy as np
import pytest
from cyclex.study.ica.fastica import unmix
from sklearn.decomposition import FastICA

import cyclex


@pytest.mark.parametrize(("seed", "samples"), [(0, 20_000), (1, 20_000), (2, 3000), (3, 9000)])
def test_it_finds_the_components_that_scikit_learn_finds(seed, samples):
    data = cyclex.simulate(9, seed=seed, density=0.2, samples=samples).observe()
    ours, warnings = unmix(data, np.random.default_rng(0))
    theirs = FastICA(random_state=0, tol=1e-7).fit_transform(data)
    correlations = np.corrcoef(ours @ data.T, theirs.T)[:9, 9:]
    assert abs(correlations).max(axis=0).min() > 0.9999
    assert np.allclose((data @ ours.T).std(axis=0), 1, atol=1e-4)
    assert not warnings
