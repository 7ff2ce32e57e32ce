"""The data sets so far: checked, shuffled, and in the observations' standard deviations."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from cyclex.study.ica.nonlinear.blemishes import is_wild, rounding_steps
from cyclex.study.ica.nonlinear.pool import DataSet, Pool
from cyclex.study.ica.protocol import IcaError, Options, Targets
from cyclex.study.inference import data as validator
from cyclex.study.inference.whitening import whiten
from cyclex.study.numerics.arrays import Floats

MOST_VARIABLES = 12
_MOST_SAMPLES = 20_000  # of a data set, beyond which a random choice is used
_FARTHEST = 1e5  # standard deviations


def fewest_samples(variables: int) -> int:
    return max(100, 20 * variables)


@dataclass(frozen=True, eq=False)
class Records:
    options: Options
    mean: Floats
    scale: Floats
    steps: Floats  # to which each variable was rounded
    data_sets: tuple[DataSet, ...] = ()
    wild_samples: int = 0  # that were left out

    @classmethod
    def of(cls, observed: Floats, options: Options) -> "Records":
        samples, variables = observed.shape
        if variables > MOST_VARIABLES:
            raise IcaError(
                f"ica = 'nonlinear' takes at most {MOST_VARIABLES} variables, not {variables}: "
                "choose fewer columns"
            )
        if samples < (needed := fewest_samples(variables)):
            raise IcaError(
                f"ica = 'nonlinear' needs {needed} observations of {variables} variables, not "
                f"{samples}: collect more, or choose fewer columns"
            )
        tame = observed[~is_wild(observed)]
        valid = validator.DataSet.observed(tame, options)
        whiten(valid, options.names)  # it refuses collinear columns
        return cls(options, valid.mean * valid.scale, valid.scale, rounding_steps(tame))._with(
            (), observed
        )

    def with_experiment(self, targets: Targets, data: Any) -> "Records":
        columns, low, high = validator._finite_columns(data, self.options.names, "an experiment")
        if columns.shape[1] < validator.FEWEST_POOLED_SAMPLES:
            raise IcaError(
                f"an experiment needs {validator.FEWEST_POOLED_SAMPLES} samples, not {len(data)}"
            )
        if (np.maximum(high - self.mean, self.mean - low) > _FARTHEST * self.scale).any():
            raise IcaError("an experiment lies far outside the observations: check its units")
        return self._with(targets, columns.T)

    def pool(self, jitter: Floats, most_samples: int) -> Pool:
        """The first samples of each data set, with Gaussian noise of these deviations."""
        jittered = []
        for number, (targets, samples) in enumerate(self.data_sets):
            rng, first = np.random.default_rng([self.options.seed, number]), samples[:most_samples]
            jittered.append(DataSet(targets, first + jitter * rng.standard_normal(first.shape)))
        return Pool(jittered)

    def _with(self, targets: Targets, data: Floats) -> "Records":
        rng, wild = self.options.rng(targets), is_wild(data)
        chosen = rng.permutation(len(data))
        samples = data[chosen[~wild[chosen]][:_MOST_SAMPLES]]
        samples = samples + self.steps * rng.uniform(-0.5, 0.5, samples.shape)
        data_sets = (*self.data_sets, DataSet(targets, (samples - self.mean) / self.scale))
        return replace(self, data_sets=data_sets, wild_samples=self.wild_samples + int(wild.sum()))
