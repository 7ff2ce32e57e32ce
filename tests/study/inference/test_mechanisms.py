import numpy as np
import pytest
from cyclex.study.inference.mechanisms.jacobian import Jacobian, eliminated
from cyclex.study.inference.mechanisms.likelihood import NO_EFFECT, AdditiveLikelihood
from cyclex.study.inference.mechanisms.model import Fitter
from cyclex.study.inference.mechanisms.pool import SplinePool
from cyclex.study.inference.mechanisms.splines import TERMS, Basis
from cyclex.study.inference.noise.density import NoiseDensity
from scipy import stats

from tests.study.ica.curved_systems import LOOP, sample


def terms_of(pool, shapes, scale=1.0):
    bases = pool.bases
    return {
        (effect, cause): scale * bases[cause].nearest(bases[cause].knots, shape(bases[cause].knots))
        for (cause, effect), shape in shapes.items()
    }


@pytest.fixture(scope="module")
def pool():
    targets = [(), (1,)]
    return SplinePool(targets, [sample(LOOP, ["laplace"] * 4, targets=t).T for t in targets])


@pytest.mark.parametrize("seed", range(5))
def test_inverses_and_determinants_are_numpys(seed):
    rng = np.random.default_rng(seed)
    edges = (rng.random((6, 6)) < 0.3) & ~np.eye(6, dtype=bool)
    slopes = rng.normal(size=(50, 6, 6)) * edges
    entries = {(i, j): slopes[:, i, j] for i, j in np.argwhere(edges).tolist()}
    assert eliminated(entries)[0] == pytest.approx(np.linalg.det(np.eye(6) - slopes))
    inverses = np.tile(np.eye(6), (50, 1, 1))
    for (i, j), path in eliminated(entries, invert=True)[1].items():
        inverses[:, i, j] += path
    assert inverses == pytest.approx(np.linalg.inv(np.eye(6) - slopes), rel=1e-5, abs=1e-8)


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


def test_a_gram_matrix_is_of_the_samples_where_the_mechanism_holds(pool):
    terms = np.hstack([pool.bases[c].hats @ pool.bases[c].table for c in (2, 0)])[pool.holds[1]]
    assert pool.gram(1, [2, 0]) / len(terms) == pytest.approx(np.cov(terms.T, ddof=0), abs=1e-4)


def test_only_the_data_sets_that_keep_a_loop_have_its_determinant(pool):
    x = pool.values[:, pool.spans[0]]
    gains = 0.9 * np.sign(x[0]) * -np.sin(x[1]) * 0.8 / np.hypot(x[2], 1)
    value = Jacobian(pool, terms_of(pool, LOOP)).value
    assert value == pytest.approx(np.log(1 - gains).sum(), rel=0.1)  # the kink


def test_the_gradient_is_the_likelihoods_slope(pool):
    here = AdditiveLikelihood(pool, range(4), terms_of(pool, LOOP, 0.7))
    for place, ((effect, cause), terms) in enumerate(here.effects.items()):
        change = np.zeros((len(LOOP), TERMS))
        change[place] = 0.02 * terms
        rise = (here.moved(change).value - here.moved(-change).value) / 2
        assert rise == pytest.approx(here.terms(effect, [cause]).gradient @ change[place], 0.1)


def test_the_components_likelihoods_add_up_to_the_whole_and_a_needless_edge_goes(pool):
    graph = {edge[::-1] for edge in LOOP}
    model = Fitter(pool, penalty=6.0).fit(dict.fromkeys(graph | {(3, 0)}, NO_EFFECT))
    assert model.graph == graph
    assert model.score + 6.0 * len(graph) == pytest.approx(model.likelihood.value)


def test_two_clusters_cannot_be_folded_into_one():
    effects = {(0, 1): lambda x: 4 * x}
    data = sample(effects, ["binary", "uniform"]) + [0.02, 0] * sample({}, ["gaussian"] * 2, seed=1)
    pool = SplinePool([()], [data.T])
    true, folded = (terms_of(pool, each) for each in (effects, effects | {(1, 0): np.sign}))
    assert Jacobian(pool, true).value == pytest.approx(0)
    assert Jacobian(pool, folded).value < -np.log(2) * len(data)
