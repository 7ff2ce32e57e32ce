"""A model's effects as curves, in the data's own units."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from cyclex.study.inference.data import DataSet
from cyclex.study.inference.mechanisms.model import AdditiveModel
from cyclex.study.numerics.arrays import Floats

_MOST_POINTS, _STEPS = 600, 200
_SHOWN = (0.005, 0.995)  # quantiles of the cause; beyond them a curve rests on a few samples


class Curve(NamedTuple):
    cause: int
    effect: int
    line: Floats  # 2 × points: the cause's value, and what it adds to the effect beyond its mean
    samples: Floats  # 2 × points: the same, with the effect's noise


def curves_of(model: AdditiveModel, observed: DataSet) -> Iterator[Curve]:
    for (effect, cause), terms in sorted(model.effects.items()):
        basis, holds = model.pool.bases[cause], model.pool.holds[effect]
        values = model.pool.values[cause, holds]
        noise = model.likelihood.noises[effect].residuals[holds]
        low, high = np.quantile(values, _SHOWN)
        shown = np.flatnonzero((low <= values) & (values <= high))[
            :: -(-len(noise) // _MOST_POINTS)
        ]
        line, samples = (
            observed.scale[[cause, effect], None]
            * [x + observed.mean[cause], np.interp(x, basis.knots, basis.table @ terms) + e]
            for x, e in ((np.linspace(low, high, _STEPS), 0.0), (values[shown], noise[shown]))
        )
        yield Curve(cause, effect, line, samples)
