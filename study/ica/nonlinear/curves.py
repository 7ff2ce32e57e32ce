"""A model's effects as curves, in the data's own units."""

from typing import NamedTuple

import numpy as np
from cyclex.study.ica.nonlinear.models import Model
from cyclex.study.numerics.arrays import Floats

_MOST_POINTS = 600
_SHOWN = (0.005, 0.995)  # quantiles of the cause; beyond them a curve rests on a few samples
_STEPS = 200


class Curve(NamedTuple):
    cause: int
    effect: int
    line: Floats  # 2 × points: the cause's value, and what it adds to the effect beyond its mean
    samples: Floats  # 2 × points: the same, with the effect's noise


def curves_of(model: Model, mean: Floats, scale: Floats) -> list[Curve]:
    pool, curves = model.pool, []
    for effect, cause in np.argwhere(model.edges).tolist():
        basis, held = pool.bases[cause], pool.holds[effect].nonzero()[0]
        table = basis.table @ model.coefficients[effect, cause]
        low, high = np.quantile(pool.values[cause, held], _SHOWN)
        held = held[:: -(-len(held) // _MOST_POINTS)]
        held = held[(low <= pool.values[cause, held]) & (pool.values[cause, held] <= high)]
        noise = model.likelihood.laws[effect].residuals[held]
        line, samples = (
            np.array(
                [
                    mean[cause] + scale[cause] * x,
                    scale[effect] * (np.interp(x, basis.knots, table) + e),
                ]
            )
            for x, e in ((np.linspace(low, high, _STEPS), 0.0), (pool.values[cause, held], noise))
        )
        curves.append(Curve(cause, effect, line, samples))
    return curves
