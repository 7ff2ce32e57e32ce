"""The most likely weights on given edges, whatever the laws of the noise.

A sample's negative log-likelihood is the sum of the residuals' entropies, less `log |det(I − W)|`.
"""

from collections.abc import Sequence

import numpy as np
from cyclex.study.guess.entropy import entropy
from cyclex.study.guess.samples import Samples
from cyclex.study.numerics.arrays import Floats
from numpy.typing import NDArray

_MOST_STEPS = 20
_LEAST_CURVATURE = 0.02
_ENOUGH = 0.1  # nats in all samples that a further step must promise


def fitted(
    samples: Samples,
    starts: Sequence[Floats],
    free: NDArray[np.bool_],
    columns: Floats,
    steps: Floats,
) -> Floats:
    """Rows of `I − W`, by Newton's method on their `free` entries, from the best of the starts.

    The determinant of the whole matrix is proportional to that of `rows @ columns`.
    """
    used = (free | (starts[0] != 0)).any(axis=0).nonzero()[0]
    objective = _Objective(samples, used, free[:, used], columns[used], steps)
    rows, (value, slopes) = min(
        ((start[:, used], objective(start[:, used])) for start in starts),
        key=lambda pair: pair[1][0],
    )
    for _ in range(_MOST_STEPS if free.any() and np.isfinite(value) else 0):
        step, promise = objective.newton_step(rows, slopes)
        if promise * samples.count < _ENOUGH:
            break
        for share in (1.0, 0.3, 0.1):
            trial = objective(rows + share * step)
            if trial[0] < value:
                break
        else:
            break
        rows, gain, (value, slopes) = rows + share * step, value - trial[0], trial
        if gain * samples.count < _ENOUGH / 5:
            break
    result = np.zeros(free.shape)
    result[:, used] = rows
    return result


class _Objective:
    def __init__(
        self,
        samples: Samples,
        used: NDArray[np.intp],
        free: NDArray[np.bool_],
        columns: Floats,
        steps: Floats,
    ) -> None:
        self._steps = steps
        self._samples, self._columns, self._free = samples, columns, free.nonzero()
        self._values = samples.values[used]
        self._covariance = samples.covariance[np.ix_(used, used)]

    def __call__(self, rows: Floats) -> tuple[float, Floats]:
        self._samples.spend(2 * len(rows))
        residuals = rows @ self._values
        slopes = np.empty_like(residuals)
        total = sum(map(entropy, residuals, self._steps, slopes))
        return float(total - np.linalg.slogdet(rows @ self._columns)[1]), slopes

    def newton_step(self, rows: Floats, slopes: Floats) -> tuple[Floats, float]:
        """With the curvature that independent residuals would give, and the gain it promises."""
        self._samples.spend(len(rows) + 2)
        row, entry = self._free
        inverse = self._columns @ np.linalg.inv(rows @ self._columns)
        gradient = (slopes @ self._values.T / slopes.shape[1] - inverse.T)[row, entry]

        moments = rows @ self._covariance
        variances = np.vecdot(moments, rows)
        information = np.maximum(np.vecdot(slopes, slopes) / slopes.shape[1], 1 / variances)
        rescaling = ((information + 1 / variances) / variances)[row]
        within = information[row] * self._covariance[np.ix_(entry, entry)]
        within -= rescaling * np.outer(moments[row, entry], moments[row, entry])
        across = inverse[np.ix_(entry, row)]
        curvatures, axes = np.linalg.eigh((row[:, None] == row) * within + across * across.T)
        change = -axes @ (gradient @ axes / np.maximum(np.abs(curvatures), _LEAST_CURVATURE))

        step = np.zeros_like(rows)
        step[row, entry] = change / max(1.0, 2 * np.abs(change).max())
        return step, float(-gradient @ change / 2)
