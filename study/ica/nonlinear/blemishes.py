"""What measured data have, and a sharp noise law would mistake for structure."""

import numpy as np
from cyclex.study.ica.nonlinear.bases import Mask
from cyclex.study.numerics.arrays import Floats

_WILD = 15  # times the range of the middle 98% of a variable
_FEWEST_LEVELS = 5


def is_wild(samples: Floats) -> Mask:
    """Samples so far out that one of them would set a variable's scale."""
    low, high = np.quantile(samples, (0.01, 0.99), axis=0)
    beyond = np.maximum(samples - high, low - samples)
    return np.any((beyond > _WILD * (high - low)) & (high > low), axis=1)


def rounding_steps(samples: Floats) -> Floats:
    """The spacing of each variable that takes its values on a grid, as counts do, or else 0."""
    steps = np.zeros(samples.shape[1])
    for variable, values in enumerate(samples.T):
        gaps = np.diff(np.unique(values))
        if _FEWEST_LEVELS <= len(gaps) + 1 <= len(values) / 2:
            multiples = gaps / gaps.min()
            on_grid = np.abs(multiples - multiples.round()).max() < 1e-3
            steps[variable] = gaps.min() * (on_grid and np.median(multiples) < 1.5)
    return steps
