"""The equations that total effects leave over: an experiment keeps the free residuals' covariances.

That holds whatever the hidden causes. A side effect breaks a few of the equations badly.
Measurement noise shrinks every total effect, and breaks them all a little, in a known direction.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from cyclex.study.inference.data import DataSet
from cyclex.study.inference.diagnostics import Diagnostic, Kind, measurement_noise
from cyclex.study.inference.options import Options
from cyclex.study.numerics.arrays import Floats, Mask
from scipy.special import chdtri, ndtri


class ResidualCovariances:
    """Of rows that were solved from total effects. The observations come first."""

    def __init__(
        self, sets: Sequence[DataSet], rows: Floats, covariances: Floats, solved: Mask
    ) -> None:
        """`covariances` has that of each row's error."""
        self._sets, self._rows, self._covariances = sets, rows, covariances
        self._pairs = np.outer(solved, solved) & ~np.eye(len(rows), dtype=bool)

    def correlated(self) -> Floats:
        """χ² for each pair of residuals in the observations."""
        observed = self._sets[0]
        return self._statistics(observed.covariance, self._sampling_variances(observed))

    def check(self, options: Options) -> Iterator[Diagnostic]:
        (observed, *experiments), level = self._sets, options.error_level
        if not self._pairs.any():
            return
        critical = chdtri(1, level / (self._pairs.size * len(self._sets)))
        usual, changed, weights = self._sampling_variances(observed), [], []
        for data in experiments:
            variances, free = self._sampling_variances(data) + usual, self._free_pairs(data)
            statistics = self._statistics(data.covariance - observed.covariance, variances)
            changed += [data] * bool((statistics[free] > critical).any())
            weights.append(free / variances.clip(min=1e-300))
        if self._noise_score(weights) > -ndtri(level):
            yield measurement_noise.FOUND
        if changed:
            yield Diagnostic(
                Kind.SIDE_EFFECT,
                changed[0].targets,
                "The residuals are not related as in the observations in "
                f"{changed[0].title(options.names)}"
                f"{f' and {len(changed) - 1} more' * (len(changed) > 1)}. Side effects, a wrong "
                "label or a non-linear effect would do this, and the graph may be wrong.",
            )

    def _noise_score(self, weights: list[Floats]) -> float:
        """Standard normal without measurement noise: the equations' errors, summed along the
        direction in which the same share of noise in every variable would move them."""
        (observed, *experiments), rows, bias = self._sets, self._rows, self._noise_bias()
        total, variance = 0.0, 0.0
        of_observed, of_rows = np.zeros((2, *rows.shape))
        for data, weight in zip(experiments, weights, strict=True):
            slopes = rows @ (data.covariance - observed.covariance)
            direction = weight * (slopes @ bias.T + bias @ slopes.T)
            total += np.vdot(direction, slopes @ rows.T)
            variance += self._variance_of(direction, data)
            of_observed += direction
            of_rows += 2 * direction @ slopes
        variance += self._variance_of(of_observed, observed)
        variance += np.vdot(of_rows, np.vecdot(self._covariances, of_rows[:, None]))
        return float(total / np.sqrt(variance)) if variance > 0 else 0.0

    def _noise_bias(self) -> Floats:
        """Of the rows, for each unit of measurement variance."""
        pulls = np.zeros(self._rows.shape)
        for data in self._sets[1:]:
            with_targets = data.covariance[targets := list(data.targets)]
            effects = np.linalg.solve(with_targets[:, targets], with_targets)
            weights = data.samples / np.vecdot(self._rows @ data.covariance, self._rows)
            weights[targets] = 0.0
            pulls += weights[:, None] * self._rows[:, targets] @ effects
        return -np.vecdot(self._covariances, pulls[:, None])

    def _free_pairs(self, data: DataSet) -> Mask:
        free = self._pairs.copy()
        free[list(data.targets)] = free[:, list(data.targets)] = False
        return free

    def _variance_of(self, weights: Floats, data: DataSet) -> float:
        """Of a weighted sum of the residuals' covariances."""
        residuals = self._rows @ data.columns
        return float(np.einsum("it,it->t", weights @ residuals, residuals).var() / data.samples)

    def _sampling_variances(self, data: DataSet) -> Floats:
        squares = (self._rows @ data.columns) ** 2
        return squares @ squares.T / data.samples**2

    def _statistics(self, moments: Floats, sampling_variances: Floats) -> Floats:
        """χ² for `row_i @ moments @ row_j = 0`, allowing for the error of both rows."""
        slopes = self._rows @ moments
        drifts = np.sum(slopes @ self._covariances * slopes, axis=2)
        variances = (sampling_variances + drifts + drifts.T).clip(min=1e-300)
        return self._pairs * (slopes @ self._rows.T) ** 2 / variances
