"""A little Gaussian noise, added to the data before they are fitted.

Where a noise has few values, the samples lie on surfaces, and say nothing of slopes across them.
A fit could then raise the determinant at no cost, and its likelihood would have no bound.
"""

import numpy as np
from cyclex.study.ica.nonlinear.models import Model
from cyclex.study.numerics.arrays import Floats

# Of a variable's spread when all the others are known. More eases the search; less leaves fewer
# traces, as a jittered cause is a cause measured with error.
ROUGH, FINE = 0.12, 0.045
_FIRST_SHARE, _LEAST_SHARE = 0.06, 0.01  # of what a linear regression leaves


def first(linear_noise: Floats) -> Floats:
    return _FIRST_SHARE * linear_noise


def beside(model: Model, linear_noise: Floats, share: float) -> Floats:
    """Small beside each variable's own noise, and beside that of its effects once passed on."""
    pool = model.pool
    precisions = np.array([law.deviation**-2 for law in model.likelihood.laws])
    totals = precisions.copy()
    for effect, cause in np.argwhere(model.edges):
        basis = pool.bases[cause]
        slopes = (basis.slopes @ model.coefficients[effect, cause])[basis.cells[pool.holds[effect]]]
        totals[cause] += precisions[effect] * np.mean(slopes**2)
    return np.maximum(share / np.sqrt(totals), _LEAST_SHARE * linear_noise)
