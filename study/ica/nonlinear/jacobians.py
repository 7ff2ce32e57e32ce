"""The part of the likelihood that loops add: `Σ log |det(I − J(x))|` over the samples.

It is a density's only if the map from variables to noise is one to one, so folds are charged for.
"""

import numpy as np
from cyclex.study.ica.nonlinear.bases import KNOTS
from cyclex.study.ica.nonlinear.kernels import cell_moments, invert
from cyclex.study.ica.nonlinear.pool import Pool
from cyclex.study.numerics.arrays import Floats

# Of a data set's usual determinant. Below it the logarithm goes on along its tangent, so that a
# fit which has stepped past 0 is led back.
_LEAST_RATIO = 0.08
_FOLD_PRICE = 4.0  # nats for each sample; to fold two clusters into one gains log 2


class Jacobians:
    def __init__(self, pool: Pool, variables: list[int], coefficients: Floats) -> None:
        """`coefficients[k]` are those of `variables[k]`."""
        self._pool, self._variables = pool, variables
        self._inverses = np.zeros((len(variables), len(variables), pool.samples))
        for row, effect in enumerate(variables):
            self._inverses[row, row] = 1.0
            for column, cause in enumerate(variables):
                if (terms := coefficients[row, cause]).any():
                    slopes = (pool.bases[cause].slopes @ -terms).take(pool.bases[cause].cells)
                    np.multiply(slopes, pool.holds[effect], out=self._inverses[row, column])
        determinants = _inverted(self._inverses)

        usual = [np.median(determinants[span][::16]) or _LEAST_RATIO for span in pool.spans]
        weights, self.value = np.empty(pool.samples), 0.0
        for span, middle in zip(pool.spans, usual, strict=True):
            floored = np.maximum(determinants[span] / middle, _LEAST_RATIO)
            weights[span] = determinants[span] / middle / floored
            self.value += np.log(abs(middle) * floored).sum() + (weights[span] - 1).sum()
        self._weights = pool.holds[variables] * weights
        self.value -= _FOLD_PRICE * pool.samples * self._folded_share(coefficients, usual[0])

    def derivatives(self, place: int, cause: int) -> tuple[Floats, Floats]:
        """The gradient in the terms of one effect, and the curvature. That is taken about its
        mean, as the noise's free scale cancels the rest."""
        basis, moments = self._pool.bases[cause], np.zeros((KNOTS - 1, 2))
        responses = self._inverses[self._variables.index(cause), place]
        cell_moments(responses, self._weights[place], basis.cells, moments)
        fall, count = moments[:, 0] @ basis.slopes, self._pool.counts[self._variables[place]]
        return -fall, (basis.slopes.T * moments[:, 1]) @ basis.slopes - np.outer(fall, fall / count)

    def _folded_share(self, coefficients: Floats, usual: float) -> float:
        """Two samples have the same noise if `I − S` is singular, `S` being the slopes of the
        chords between them. The slopes at the samples miss a fold in a gap between clusters."""
        chords, size = self._pool.chords, len(self._variables)
        matrices = np.zeros((size, size, chords.shape[2]))
        for column, cause in enumerate(self._variables):
            matrices[:, column] = -coefficients[:, cause] @ chords[cause]
            matrices[column, column] = 1.0
        return float(np.clip(1 - _inverted(matrices) / (usual * _LEAST_RATIO), 0, 1).mean())


def _inverted(matrices: Floats) -> Floats:
    """Invert them in place, and give their determinants."""
    determinants = np.ones(matrices.shape[2])
    invert(matrices, determinants)
    return determinants
