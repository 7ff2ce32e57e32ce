"""Refuse observations that cannot be unmixed, and take the units out of the rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg

from study.arrays import Floats
from study.ica.protocol import IcaError

# Strong effects along a chain leave a valid variable a tiny share of noise of its own, so columns
# count as collinear only when that share is lost in rounding.
_ROUNDING = 1e3 * np.finfo(float).eps


@dataclass(frozen=True)
class Whitened:
    """The observations, as `mean + scale * (colouring @ white).T`."""

    mean: Floats
    scale: Floats
    colouring: Floats
    white: Floats  # variables × samples: uncorrelated, with mean 0 and variance 1

    @property
    def samples(self) -> int:
        return self.white.shape[1]


def finite_table(data: Any, names: Sequence[str], what: str) -> Floats:
    """A copy of a samples × variables table, as variables × samples."""
    table = np.asarray(data, dtype=float)
    if table.ndim != 2 or table.shape[1] != len(names) or not len(names):
        raise IcaError(
            f"{what} must be a table with a row per sample and {len(names)} columns, "
            f"not of shape {table.shape}"
        )
    columns = np.array(table.T, order="C")
    if (broken := ~np.isfinite(columns).all(axis=1)).any():
        raise IcaError(
            f"missing or infinite values in {what}, in {listed(names, broken)}: "
            "remove those rows or columns"
        )
    return columns


def whiten(observed: Any, names: Sequence[str]) -> Whitened:
    columns = finite_table(observed, names, "the observations")
    variables, samples = columns.shape
    if samples < (needed := max(30, 5 * variables)):
        raise IcaError(
            f"{samples} rows are too few for {variables} variables: the least is {needed}, and "
            "hundreds or thousands are usual. Collect more rows or choose fewer columns"
        )
    low, high = columns.min(axis=1), columns.max(axis=1)
    size = np.maximum(-low, high)
    if (constant := high - low <= _ROUNDING * size).any():
        raise IcaError(f"constant in the observations: {listed(names, constant)}. Leave these out")
    columns /= size[:, None]  # squares must neither overflow nor vanish
    mean = columns.mean(axis=1)
    columns -= mean[:, None]
    scale = np.sqrt(np.vecdot(columns, columns) / samples)
    columns /= scale[:, None]
    # Not from the covariance matrix, which would lose half of the digits.
    triangle = linalg.qr(columns.T, mode="raw", check_finite=False)[1] / np.sqrt(samples)
    _refuse_collinear(triangle, _ROUNDING / scale, names)
    white = linalg.solve_triangular(triangle, np.eye(variables)).T @ columns
    return Whitened(mean * size, scale * size, triangle.T, white)


def _refuse_collinear(triangle: Floats, rounding: Floats, names: Sequence[str]) -> None:
    _, spreads, combinations = np.linalg.svd(triangle)
    weakest = np.abs(combinations[-1])
    if spreads[-1] <= weakest @ rounding:
        raise IcaError(
            f"collinear columns: one of {listed(names, weakest > 1e-6)} is a linear function of "
            "the others, up to rounding. Leave one out"
        )


def listed(names: Sequence[str], chosen: Any) -> str:
    """The names that a mask or a list of indices picks, for a message."""
    picked = [str(names[index]) for index in np.arange(len(names))[chosen]]
    return ", ".join(picked[:8]) + (f" and {len(picked) - 8} more" if len(picked) > 8 else "")
