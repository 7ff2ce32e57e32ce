"""Take the correlations out of a data set, or refuse it as collinear."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from cyclex.study.inference.data import ROUNDING, DataSet
from cyclex.study.inference.options import IcaError, listed
from cyclex.study.numerics.arrays import Floats, Singles
from scipy import linalg

_BLOCK = 2048  # samples
_LEAST_EIGENVALUE = 1e-8  # of a correlation matrix that has kept enough digits


@dataclass(frozen=True)
class Whitened:
    """A data set's columns, as `colouring @ white`."""

    colouring: Floats
    # Variables × samples: uncorrelated, with mean 0 and variance 1. Being so well scaled, they
    # lose nothing that matters in single precision.
    white: Singles

    def rows(self, unmixing: Floats) -> Floats:
        """What an unmixing of the white data does to the columns."""
        return np.linalg.solve(self.colouring.T, unmixing.T).T.astype(float)


def whiten(data: DataSet, names: Sequence[str]) -> Whitened:
    """`data` has variables of variance 1, as the observations do."""
    if np.linalg.eigvalsh(data.covariance)[0] > _LEAST_EIGENVALUE:
        colouring = np.linalg.cholesky(data.covariance).astype(float)
    else:
        colouring = linalg.qr(data.columns.T, mode="raw")[1].T / np.sqrt(data.samples)
        sizes = np.abs(data.columns).max(axis=1) + np.abs(data.mean)
        _refuse_collinear(colouring.T, ROUNDING * sizes, names)
    whitening = linalg.solve_triangular(colouring, np.eye(len(colouring)), lower=True)
    return Whitened(colouring, transformed(whitening, data.columns))


def transformed(matrix: Floats, columns: Floats) -> Singles:
    """`matrix @ columns`, rounded only at the end, since large terms cancel."""
    result = np.empty((len(matrix), columns.shape[1]), dtype=np.float32)
    for span in spans(columns.shape[1]):
        result[:, span] = matrix @ columns[:, span]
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
