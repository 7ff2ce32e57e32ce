"""The value at which to hold a target, and how many samples will then show which row is its own.

Holding it changes only that row's residual. So observed samples, with that one residual replaced,
are samples of the experiment, and the posterior can be tried on them.
"""

from typing import NamedTuple

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.inference.estimate import LinearEstimate
from cyclex.study.inference.posterior.members import SURE
from cyclex.study.inference.posterior.residuals import MOST_SAMPLES, NoiseLaw
from cyclex.study.numerics.arrays import Floats
from scipy.special import softmax

_REACH = 2.0  # s.d. from the mean. Further out, errors grow and real systems stop being linear
_TAIL = 0.005  # of the observed values lie beyond the most extreme level on either side
_POWER = 0.9  # the share of such experiments that should settle the row
_REHEARSALS = 200


class Dose(NamedTuple):
    level: float  # in s.d. from the mean
    samples: int


def best_dose(estimate: LinearEstimate, candidates: EquivalenceClass, target: int) -> Dose:
    """The side of the mean that needs fewer samples, within the range that was observed."""
    observed, own = estimate.observed.columns, candidates.rows_for(target)
    rows, prior = estimate.quadratic.rows, candidates.marginals()[own, target]
    noises = rows[own] @ observed
    effects = np.linalg.solve(rows.T, np.eye(len(rows))[target])[own] * noises.std(axis=1)
    noises /= noises.std(axis=1, keepdims=True)
    laws = [NoiseLaw(noise) for noise in noises]
    drawn = np.random.default_rng(0).integers(observed.shape[1], size=(_REHEARSALS, MOST_SAMPLES))

    def evidence(row: int, residuals: Floats) -> Floats:
        return (np.log(np.abs(effects[row])) - laws[row].log_density(residuals)).cumsum(axis=1)

    unchanged = np.array([evidence(row, noise[drawn]) for row, noise in enumerate(noises)])
    doses = []
    for level in np.quantile(observed[target], [_TAIL, 1 - _TAIL]).clip(-_REACH, _REACH):
        power = np.zeros(MOST_SAMPLES)  # by the number of samples
        for row, noise in enumerate(noises):
            totals = unchanged.copy()
            pushed = noise[drawn] + (level - observed[target, drawn]) / effects[row]
            totals[row] = evidence(row, pushed)
            posterior = softmax(totals + np.log(prior)[:, None, None], axis=0)
            power += prior[row] * (posterior[row] >= SURE).mean(axis=0)
        too_few = int(np.sum(power[:-1] < _POWER))
        doses.append((too_few, -power[too_few], Dose(float(level), too_few + 1)))
    return min(doses)[2]
