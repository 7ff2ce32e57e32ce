"""Search widely on some of the samples, and then closely on all of them.

The data get a little Gaussian jitter. Where a noise has few values, the samples lie on surfaces,
and say nothing of slopes across them: a fit could raise the determinant without bound.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, partial

import numpy as np
from cyclex.study.equivalence import weighting
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.ica.nonlinear.moves import line, uncut_loops
from cyclex.study.ica.nonlinear.search import Search
from cyclex.study.inference.data import DataSet
from cyclex.study.inference.diagnostics.gaussianity import gaussian_sources
from cyclex.study.inference.mechanisms.model import AdditiveModel, Graph
from cyclex.study.inference.mechanisms.pool import SplinePool, linear_noise
from cyclex.study.inference.mechanisms.splines import Effects
from cyclex.study.inference.observations import Observations
from cyclex.study.inference.options import IcaError
from cyclex.study.inference.posterior import members
from cyclex.study.inference.posterior.experiment import ExperimentLikelihood
from cyclex.study.inference.sparse_ica import SparseIca, sparse_ica
from cyclex.study.numerics.arrays import Floats

_ROUGH_SAMPLES, _ROUGH_OF_ONE_SET = 6000, (1000, 2500)
_FINE_SAMPLES, _FINE_OF_ONE_SET = 60_000, (6000, 20_000)
# Jitter, as a share of a variable's spread when all the others are known. More eases the search;
# less leaves fewer traces, as a jittered cause is a cause measured with error.
_ROUGH_JITTER, _FINE_JITTER = 0.12, 0.045
_FIRST_JITTER, _LEAST_JITTER = 0.06, 0.01  # of what a linear regression leaves
# The budget of each search, for 8 variables or fewer. 1e7 is about a second.
_ROUGH_WORK, _FINE_WORK, _INTERIM_WORK = 1.4e7, 1.6e7, 3e6
_NEARLY_LINEAR = 3.0  # the dependence of ICA's sources, over its critical value
_FEWEST_LEVELS = 5  # of a variable that was rounded


class Learner:
    def __init__(self, observations: Observations) -> None:
        self.observations, self._options = observations, observations.options
        self._linear_noise = linear_noise(observations.data.columns)
        self._steps = np.array([_rounding_step(values) for values in observations.data.columns])

    def learn(
        self, sets: Sequence[DataSet], before: AdditiveModel | None
    ) -> tuple[AdditiveModel, dict[Graph, float], bool]:
        """The best model, the scores of its neighbours, and whether the search came to its end."""
        share = max(len(self._steps) / 8, 1) ** 1.5
        jitter = self._jitter(before, _ROUGH_JITTER)
        pool = self._pool(sets, jitter, np.clip(_ROUGH_SAMPLES // len(sets), *_ROUGH_OF_ONE_SET))
        pool.budget.left = share * _ROUGH_WORK
        search = Search(pool, self._options, "searching for the graph")
        rough = search.explore(before, partial(self._linear_start, sets, pool))

        jitter = self._jitter(rough, _FINE_JITTER)
        pool = self._pool(sets, jitter, np.clip(_FINE_SAMPLES // len(sets), *_FINE_OF_ONE_SET))
        search = Search(pool, self._options, "refining the graph")
        model = search.fit(rough.on(pool))
        for work in (_INTERIM_WORK, _FINE_WORK * max(pool.samples / 15_000, 1)):
            pool.budget.left = share * work
            model, converged = search.refine(model)
            if converged or uncut_loops(model):  # so another experiment and search are to come
                break
        return model, search.scores, converged

    def _pool(self, sets: Sequence[DataSet], jitter: Floats, most_samples: int) -> SplinePool:
        tables = []
        for number, data in enumerate(sets):
            rng = np.random.default_rng([self._options.seed, number])
            table = data.columns.T[rng.permutation(data.samples)[:most_samples]]
            table += data.mean - sets[0].mean + jitter * rng.standard_normal(table.shape)
            tables.append((table + self._steps * rng.uniform(-0.5, 0.5, table.shape)).T)
        return SplinePool([data.targets for data in sets], tables)

    def _jitter(self, model: AdditiveModel | None, share: float) -> Floats:
        """Small beside each variable's own noise, and beside that of its effects once passed on."""
        if not model:
            return _FIRST_JITTER * self._linear_noise
        precisions = np.array([noise.deviation**-2 for noise in model.likelihood.noises.values()])
        totals = precisions.copy()
        for (effect, cause), terms in model.effects.items():
            basis = model.pool.bases[cause]
            slopes = (basis.slopes @ terms)[basis.cells[model.pool.holds[effect]]]
            totals[cause] += precisions[effect] * np.mean(slopes**2)
        return np.maximum(share / np.sqrt(totals), _LEAST_JITTER * self._linear_noise)

    def _linear_start(self, sets: Sequence[DataSet], pool: SplinePool) -> Effects:
        """ICA finds strong linear loops at once, which a climb from weak effects seldom reaches."""
        if not (ica := self._ica):
            return {}
        models = EquivalenceClass(ica.rows)
        likelihood = partial(ExperimentLikelihood, ica.quadratic, models, sets[0])
        evidence = [likelihood(data, self._options).weights() for data in sets[1:]]
        weights = models.weights(weighting.likeliest(members.posterior(models, evidence))[0])
        return {(i, j): line(pool, j, weights[i, j]) for i, j in np.argwhere(weights).tolist()}

    @cached_property
    def _ica(self) -> SparseIca | None:
        """None if the noises are Gaussian, or the effects plainly non-linear."""
        observed, options = self.observations, self._options
        with suppress(IcaError, np.linalg.LinAlgError):
            if gaussian_sources(observed.dense.scores, options.error_level).sum() <= 2:
                ica = sparse_ica(observed, options)
                return ica if ica.dependence.max() < _NEARLY_LINEAR else None
        return None


def _rounding_step(values: Floats) -> float:
    """The spacing of values on a grid, or 0. A sharp density would take it for structure."""
    gaps = np.diff(np.unique(values))
    if not _FEWEST_LEVELS <= len(gaps) + 1 <= len(values) / 2:
        return 0.0
    multiples = gaps / gaps.min()
    on_grid = np.abs(multiples - multiples.round()).max() < 1e-3
    return float(gaps.min()) if on_grid and np.median(multiples) < 1.5 else 0.0
