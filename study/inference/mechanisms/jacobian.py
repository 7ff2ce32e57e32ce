"""The part of the likelihood that loops add: `Σ log |det(I − J(x))|` over the samples.

It is a density's only if the map from variables to noise is one to one, so folds are penalised.
"""

from functools import cached_property
from itertools import product

import numpy as np
from cyclex.study.inference.mechanisms.pool import SplinePool
from cyclex.study.inference.mechanisms.splines import KNOTS, Edge, Effects
from cyclex.study.numerics.arrays import Floats

# Of a data set's usual determinant. Below it the logarithm goes on along its tangent, so that a
# fit which has stepped past 0 is led back.
_LEAST_RATIO = 0.08
_FOLD_PENALTY = 4.0  # nats for each sample; to fold two clusters into one gains log 2


class Jacobian:
    def __init__(self, pool: SplinePool, effects: Effects) -> None:
        self._pool, self._slopes = pool, {}
        for (effect, cause), terms in effects.items():
            slopes = (pool.bases[cause].slopes @ terms).take(pool.bases[cause].cells)
            self._slopes[effect, cause] = slopes * pool.holds[effect]
        ratios = np.ones(pool.samples) * eliminated(self._slopes)[0]
        usual = [np.median(ratios[span][::16]) or _LEAST_RATIO for span in pool.spans]
        self.value = 0.0
        for span, middle in zip(pool.spans, usual, strict=True):
            ratios[span] /= middle
            self.value += np.log(abs(middle)) * len(ratios[span])
        floored = np.maximum(ratios, _LEAST_RATIO)
        self._weights = ratios / floored
        self.value += np.log(floored).sum() + self._weights.sum() - pool.samples
        # Two samples have the same noise if `I − S` is singular, `S` being the slopes of the
        # chords between them. The slopes at the samples miss a fold in a gap between clusters.
        chords = eliminated({edge: pool.chords[edge[1]] @ effects[edge] for edge in effects})[0]
        folded = np.clip(1 - chords / (usual[0] * _LEAST_RATIO), 0, 1).mean()
        self.value -= _FOLD_PENALTY * pool.samples * folded

    @cached_property
    def total_effects(self) -> dict[Edge, Floats]:
        """Of each variable's noise on its descendants, at each sample."""
        return eliminated(self._slopes, invert=True)[1]

    def derivatives(self, effect: int, cause: int) -> tuple[Floats, Floats]:
        """The gradient in the terms of an edge that closes a loop, and the information. That is
        taken about its mean, as the noise's free scale cancels the rest."""
        pool, basis = self._pool, self._pool.bases[cause]
        responses = self.total_effects[cause, effect] * self._weights * pool.holds[effect]
        sums, squares = (np.bincount(basis.cells, r, KNOTS - 1) for r in (responses, responses**2))
        fall, information = sums @ basis.slopes, (basis.slopes.T * squares) @ basis.slopes
        return -fall, information - np.outer(fall, fall / pool.counts[effect])


def eliminated(
    entries: dict[Edge, Floats], invert: bool = False
) -> tuple[Floats | float, dict[Edge, Floats]]:
    """`det(I − J)` for many sparse `J` at once, and with `invert`, `(I − J)⁻¹ − I`.

    The entries are estimates, so no pivot is exactly 0.
    """
    paths = dict(entries)
    determinant: Floats | float = 1.0
    for k in sorted({cause for _, cause in entries}):
        pivot: Floats | float = 1.0
        if (k, k) in paths:
            determinant = determinant * (pivot := 1 - paths[k, k])
        into = [(j, path) for (i, j), path in paths.items() if i == k and (invert or j > k)]
        out = [(i, path / pivot) for (i, j), path in paths.items() if j == k and (invert or i > k)]
        for (i, second), (j, first) in product(out, into):
            paths[i, j] = paths[i, j] + second * first if (i, j) in paths else second * first
    return determinant, paths
