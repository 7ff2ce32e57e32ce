"""Refuse observations that cannot be unmixed, and take the units out of the rest."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from cyclex.study.ica.protocol import IcaError, fewest_samples
from cyclex.study.numerics.arrays import Floats
from numpy.typing import NDArray
from scipy import linalg

Singles = NDArray[np.float32]

# Strong effects along a chain leave a valid variable a tiny share of noise of its own, so columns
# count as collinear only when that share is lost in rounding.
_ROUNDING = 1e3 * np.finfo(float).eps
_BLOCK = 2048  # samples


@dataclass(frozen=True)
class Whitened:
    """The observations, as `mean + scale * (colouring @ white).T`."""

    mean: Floats
    scale: Floats
    colouring: Floats
    # Variables × samples: uncorrelated, with mean 0 and variance 1. Being so well scaled, they
    # lose nothing that matters in single precision.
    white: Singles


def finite_columns(data: Any, names: Sequence[str], what: str) -> tuple[Floats, Floats, Floats]:
    """A samples × variables table as variables × samples, and the variables' least and greatest."""
    table = np.asarray(data, dtype=float)
    if table.ndim != 2 or table.shape[1] != len(names) or not table.size:
        raise IcaError(
            f"{what} must be a table with a row per sample and {len(names)} columns, "
            f"not of shape {table.shape}"
        )
    columns = np.ascontiguousarray(table.T)
    low, high = columns.min(axis=1), columns.max(axis=1)
    if (broken := ~(np.isfinite(low) & np.isfinite(high))).any():
        raise IcaError(
            f"missing or infinite values in {what}, in {listed(names, broken)}: "
            "remove those samples or columns"
        )
    return columns, low, high


def is_constant(low: Floats, high: Floats, usual_size: Floats | float = 0.0) -> NDArray[np.bool_]:
    """Whether a range is no more than rounding."""
    return high - low <= _ROUNDING * (np.maximum(-low, high) + 1e3 * usual_size)


def whiten(observed: Any, names: Sequence[str]) -> Whitened:
    columns, low, high = finite_columns(observed, names, "the observations")
    variables, samples = columns.shape
    if samples < (needed := fewest_samples(variables)):
        raise IcaError(
            f"{samples} samples are too few for {variables} variables: the least is {needed}, and "
            "hundreds or thousands are usual. Collect more samples or choose fewer columns"
        )
    if (constant := is_constant(low, high)).any():
        raise IcaError(f"constant in the observations: {listed(names, constant)}. Leave these out")
    size, mean = np.maximum(-low, high), columns.mean(axis=1)
    covariance = np.zeros((variables, variables))
    for span in spans(samples):
        block = columns[:, span] - mean[:, None]
        block *= 1 / size[:, None]  # squares must neither overflow nor vanish
        covariance += block @ block.T / samples
    spread = np.sqrt(covariance.diagonal())
    correlation, scale = covariance / np.outer(spread, spread), spread * size
    if np.linalg.eigvalsh(correlation)[0] > 1e-8:
        colouring = np.linalg.cholesky(correlation)
    else:  # the covariance has lost too many digits
        colouring = linalg.qr((columns.T - mean) / scale, mode="raw")[1].T / np.sqrt(samples)
        _refuse_collinear(colouring.T, _ROUNDING / spread, names)
    whitening = linalg.solve_triangular(colouring, np.diag(1 / scale), lower=True)
    return Whitened(mean, scale, colouring, transformed(whitening, columns, mean))


def transformed(matrix: Floats, columns: Floats, mean: Floats) -> Singles:
    """`matrix @ (columns − mean)`, rounded only at the end, since large terms cancel."""
    result = np.empty(columns.shape, dtype=np.float32)
    for span in spans(columns.shape[1]):
        result[:, span] = matrix @ (columns[:, span] - mean[:, None])
    return result


def spans(samples: int) -> Iterator[slice]:
    """Working block by block is faster than asking the system for large temporary arrays."""
    return (slice(start, start + _BLOCK) for start in range(0, samples, _BLOCK))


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
