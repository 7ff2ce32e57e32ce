"""The posterior over members, against the exact likelihood of every member."""

import numpy as np
import pytest
from cyclex.study.equivalence import weighting
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.ica.protocol import Experiment
from cyclex.study.inference.posterior.edges import log_bayes_factor
from scipy import integrate, stats
from scipy.special import softmax

from cyclex import Designer
from tests.study.ica.linear_systems import LOOPS, solve

SIZE = len(LOOPS)
ROWS = np.eye(SIZE) - LOOPS
NOISE = stats.logistic
MEMBERS = [np.array(member) for member in EquivalenceClass(ROWS).members()]


@pytest.fixture(scope="module")
def observed():
    return solve(LOOPS, NOISE.rvs(size=(40_000, SIZE), random_state=0))


def held(member, target, value, count, rng):
    """Samples of the system in which each variable has that member's row."""
    rows, drive = ROWS[member], NOISE.rvs(size=(count, SIZE), random_state=rng)
    rows[target], drive[:, target] = np.eye(SIZE)[target], value
    samples = np.linalg.solve(rows, drive.T).T
    samples[:, target] = value
    return samples


def exact_log_likelihood(member, target, samples):
    free = np.arange(SIZE) != target
    rows = ROWS[member][free]
    log_determinant = np.linalg.slogdet(rows[:, free])[1]
    return NOISE.logpdf(samples @ rows.T).sum() + len(samples) * log_determinant


def test_it_is_near_the_exact_posterior_and_calibrated(observed):
    rng, start, gaps, stated, right = np.random.default_rng(1), Designer(observed), [], [], []
    fit = start._loop.fit
    for _ in range(150):
        truth = MEMBERS[rng.integers(len(MEMBERS))]
        done = [(t, held(truth, t, rng.normal(), 1, rng)) for t in (2, 4)]
        after = fit
        for target, samples in done:
            after = after.after(Experiment((target,), lambda samples=samples: samples))
        exact = softmax([sum(exact_log_likelihood(m, *each) for each in done) for m in MEMBERS])
        member, probability = weighting.likeliest(after.candidates)
        owners = np.abs(fit.unmixing.rows @ np.linalg.inv(ROWS)).argmax(axis=1)[member]
        gaps.append(probability - exact[[m.tolist() for m in MEMBERS].index(owners.tolist())])
        stated.append(probability), right.append(np.array_equal(owners, truth))
    assert np.mean(np.abs(gaps)) < 0.03
    assert 0.4 < np.mean(stated) < 0.9
    assert abs(np.mean(stated) - np.mean(right)) < 3 * 0.5 / np.sqrt(len(right))


@pytest.mark.parametrize("count", [3, 25, 3000])
def test_an_offset_between_batches_does_not_mislead(observed, count):
    designer, rng = Designer(observed[:5000]), np.random.default_rng(count)
    while targets := designer.suggest():
        (target,), spread = targets, observed.std(axis=0)
        samples = held(np.arange(SIZE), target, -2 * spread[target], count, rng)
        designer.tell(target, samples + 0.1 * spread * rng.standard_normal(SIZE))
    assert np.array_equal(designer.weights() != 0, LOOPS != 0) and not designer.warnings


def test_a_shift_too_small_to_see_is_said(observed):
    designer, rng = Designer(observed[:5000], intervention="shift"), np.random.default_rng(2)
    while targets := designer.suggest():
        drive = NOISE.rvs(size=(200, SIZE), random_state=rng)
        drive[:, targets] += 0.01
        designer.tell(targets, solve(LOOPS, drive))
    assert not designer.identified
    assert any("cannot tell the models apart" in warning for warning in designer.warnings)


@pytest.mark.parametrize(("value", "error"), [(0.0, 0.05), (0.1, 0.03), (-0.4, 0.2)])
def test_the_bayes_factor_of_an_entry_is_its_integral(value, error):
    def joint(weight):
        prior = (weight / 0.35) ** 2 * stats.norm.pdf(weight, 0, 0.35)
        return prior * stats.norm.pdf(value, weight, error)

    factor = integrate.quad(joint, -3, 3, points=[value])[0] / stats.norm.pdf(value, 0, error)
    assert log_bayes_factor(np.array(value), np.array(error), 0.35) == pytest.approx(np.log(factor))
