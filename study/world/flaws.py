"""What real experiments do to the method's assumptions."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from cyclex.study.ica.protocol import Targets
from cyclex.study.numerics.arrays import Floats
from cyclex.study.world.noise import laplace

_LOADINGS = (0.5, 1.0)  # a hidden cause's effect, for a hidden cause of variance 1
_OUTLIER_FACTOR = 10.0


@dataclass(frozen=True)
class Flaws:
    """Sizes are in standard deviations of each variable in the flawless observations."""

    confounders: int = 0  # hidden causes, each of two variables
    measurement_noise: float = 0.0  # Gaussian, added to every value
    batch_shift: float = 0.0  # each experiment's variables are read this much too high or too low
    off_target: float = 0.0  # the chance that an experiment also sets one other variable
    outliers: float = 0.0  # the share of each data set's rows that are multiplied by 10

    @classmethod
    def among(cls, settings: Mapping[str, Any]) -> "Flaws":
        """Each flaw is the axis of the same name."""
        return cls(*(settings[flaw.name] for flaw in fields(cls)))

    def loadings(self, variables: int, rng: np.random.Generator) -> Floats:
        """`[i, h]` is the effect of hidden cause `h` on variable `i`."""
        loadings = np.zeros((variables, self.confounders))
        for column in loadings.T:
            pair = rng.choice(variables, 2, replace=False)
            column[pair] = rng.uniform(*_LOADINGS, 2) * rng.choice((-1, 1), 2)
        return loadings

    def hidden_causes(self, samples: int, rng: np.random.Generator) -> Floats:
        return laplace(rng, self.confounders * samples).reshape(-1, samples) / np.sqrt(2)

    def hit(self, targets: Targets, variables: int, rng: np.random.Generator) -> Targets:
        """The variables that an experiment really sets."""
        if not 0 < len(targets) < variables or rng.random() >= self.off_target:
            return targets
        return (*targets, int(rng.choice(np.setdiff1d(np.arange(variables), targets))))

    def outlier_factors(self, samples: int, rng: np.random.Generator) -> Floats:
        """For each row. Rounding the count at random keeps the share right in small data sets."""
        count = int(self.outliers * samples + rng.random())
        factors = np.ones(samples)
        factors[rng.choice(samples, count, replace=False)] = _OUTLIER_FACTOR
        return factors

    def reading_errors(
        self, shape: tuple[int, ...], is_experiment: bool, rng: np.random.Generator
    ) -> Floats:
        """For variables × samples."""
        shifts = self.batch_shift * is_experiment * rng.choice((-1.0, 1.0), (shape[0], 1))
        if not self.measurement_noise:
            return shifts
        return shifts + self.measurement_noise * rng.standard_normal(shape)
