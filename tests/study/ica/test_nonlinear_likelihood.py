import numpy as np
import pytest
from cyclex.study.ica.nonlinear.bases import TERMS, Basis
from cyclex.study.ica.nonlinear.jacobians import Jacobians
from cyclex.study.ica.nonlinear.kernels import invert
from cyclex.study.ica.nonlinear.likelihood import Likelihood
from cyclex.study.ica.nonlinear.pool import DataSet, Pool
from cyclex.study.inference.noise.density import NoiseDensity
from scipy import stats

from tests.study.ica.curved_systems import LOOP, sample


def terms_of(pool, effects):
    coefficients = np.zeros((pool.variables, pool.variables, TERMS))
    for (cause, effect), shape in effects.items():
        basis = pool.bases[cause]
        coefficients[effect, cause] = basis.nearest(basis.knots, shape(basis.knots))
    return coefficients


@pytest.fixture(scope="module")
def pool():
    return Pool([DataSet(t, sample(LOOP, ["laplace"] * 4, targets=t)) for t in [(), (1,)]])


def test_inverses_and_determinants_are_numpys():
    matrices = np.random.default_rng(0).normal(size=(300, 4, 4)) + np.eye(4)
    inverses, determinants = matrices.transpose(1, 2, 0).copy(), np.ones(300)
    invert(inverses, determinants)
    assert determinants == pytest.approx(np.linalg.det(matrices))
    assert inverses.transpose(2, 0, 1) == pytest.approx(np.linalg.inv(matrices), rel=1e-5)


def test_terms_are_orthonormal_and_begin_with_the_line():
    values = np.random.default_rng(0).lognormal(size=2000)
    basis = Basis(values)
    terms = np.array([np.interp(values, basis.knots, column) for column in basis.table.T])
    assert terms @ terms.T / 2000 == pytest.approx(np.eye(TERMS), abs=1e-6)
    assert terms[0] == pytest.approx(stats.zscore(values))


@pytest.mark.parametrize("law", [stats.norm(0, 3), stats.laplace(), stats.t(3), stats.gamma(3)])
def test_a_noises_likelihood_is_its_entropy(law):
    values = law.rvs(20_000, random_state=0)
    learnt = NoiseDensity(values - values.mean(), np.ones(20_000, bool), blurred=False)
    assert learnt.likelihood / 20_000 == pytest.approx(law.logpdf(values).mean(), abs=0.01)


def test_only_the_data_sets_that_keep_a_loop_have_its_determinant(pool):
    x = pool.data_sets[0].samples.T
    gains = 0.9 * np.sign(x[0]) * -np.sin(x[1]) * 0.8 / np.hypot(x[2], 1)
    jacobians = Jacobians(pool, [0, 1, 2], terms_of(pool, LOOP)[:3])
    assert jacobians.value == pytest.approx(np.log(1 - gains).sum(), rel=0.1)  # the kink


def test_the_gradient_is_the_likelihoods_slope(pool):
    here = Likelihood(pool, range(4), 0.7 * terms_of(pool, LOOP))
    for cause, effect in LOOP:
        change = np.zeros_like(here.coefficients)
        change[effect, cause] = 0.02 * here.coefficients[effect, cause]
        slope = here.quadratic(effect, [cause]).gradient @ change[effect, cause]
        assert (here.moved(change).value - here.moved(-change).value) / 2 == pytest.approx(
            slope, 0.1
        )


def test_two_clusters_cannot_be_folded_into_one():
    effects = {(0, 1): lambda x: 4 * x}
    data = sample(effects, ["binary", "uniform"]) + [0.02, 0] * sample({}, ["gaussian"] * 2, seed=1)
    pool = Pool([DataSet((), data)])
    true, folded = (terms_of(pool, each) for each in (effects, effects | {(1, 0): np.sign}))
    assert Jacobians(pool, [0, 1], true).value == pytest.approx(0)
    assert Jacobians(pool, [0, 1], folded).value < -np.log(2) * len(data)
