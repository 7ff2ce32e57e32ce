"""A test for errors of measurement that needs no shapes: do the covariances fit better without?

Noise in a variable acts as a hidden cause of every row that has it, and the fit absorbs that as
weak edges and links. So the test compares two searches, and not two fits on one support.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from cyclex.study.ica.joint import support
from cyclex.study.ica.joint.review import Review
from cyclex.study.inference.data import DataSet
from cyclex.study.inference.likelihood.model import LinearModel
from cyclex.study.inference.likelihood.optimum import Optimum
from cyclex.study.inference.likelihood.pool import Pool
from cyclex.study.inference.likelihood.pooled import Likelihood
from cyclex.study.inference.likelihood.shapes import Shapes

_SHARES = (0.04, 0.1, 0.2, 0.35)  # of the most noise that the data can hold


def fits_better_without_noise(review: Review) -> bool:
    """The noise is taken to be the same share of each variable's variance."""
    pool, shapes = review.pool, review.at.likelihood.shapes
    flat = replace(
        shapes,
        bent=np.zeros_like(shapes.bent),
        slopes=np.zeros_like(shapes.slopes),
        curvatures=np.zeros_like(shapes.curvatures),
    )
    rooms = [_room(data) for data in pool.as_told]
    with suppress(np.linalg.LinAlgError):
        to_beat = _searched(pool, review.model, flat).gaussian_price - pool.critical / 2
        model, last = replace(review.model, links=np.zeros_like(review.model.links)), np.inf
        for share in _SHARES:
            # A small data set can hold little noise, by chance, and then gives up less.
            amounts = np.minimum(share * rooms[0], 0.7 * np.array(rooms))
            sets = tuple(map(_without_noise, pool.as_told, amounts))
            rival = _searched(Pool(sets, pool.level, pool.uncut), model, flat)
            if (price := rival.gaussian_price) < to_beat or price > last + pool.critical:
                return price < to_beat
            model, last = rival.model, price
    return False


def _room(data: DataSet) -> float:
    varies = data.covariance.diagonal() > 0
    return float(np.linalg.eigvalsh(data.covariance[varies][:, varies]).min(initial=1).clip(min=0))


def _searched(pool: Pool, model: LinearModel, shapes: Shapes) -> Review:
    return Review(support.searched(Optimum(Likelihood(pool, model, shapes), model)))


def _without_noise(data: DataSet, variance: float) -> DataSet:
    """The moments, had each variable that varies been measured with this much less noise."""
    less = replace(data)
    vars(less)["covariance"] = data.covariance - variance * np.diag(data.covariance.diagonal() > 0)
    return less
