"""A test of linearity that hidden causes cannot fool: a residual ignores curves of a target."""

from collections.abc import Iterator, Sequence

import numpy as np
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.inference.likelihood.residuals import Residuals
from scipy.special import chdtri

_LEAST_SIZE = 1e-3  # of what a line leaves of a curve; a two-valued target leaves nothing


def check(residuals: Residuals, names: Sequence[str]) -> Iterator[Diagnostic]:
    pool, statistics = residuals.pool, np.zeros(residuals.kept.shape)
    for k in np.flatnonzero(pool.drivers).tolist():
        sources, targets = residuals.samples(k)
        even = 1 / (1 + targets.astype(float) ** 2)
        curves, lines = np.vstack([even, targets * even]), np.vstack([even[:1] ** 0, targets])
        curves -= curves @ lines.T @ np.linalg.pinv(lines @ lines.T, hermitian=True) @ lines
        squares = (curves * curves).astype(np.float32).T
        spreads = np.maximum(sources**2 @ squares, np.sum(squares + _LEAST_SIZE**2, axis=0))
        statistics[k] = residuals.kept[k] * np.max((sources @ curves.T) ** 2 / spreads, axis=1)
    tests = max(1, 2 * pool.drivers @ residuals.kept.sum(axis=1))
    if statistics.max() > chdtri(1, pool.level / 10 / tests):
        k, row = divmod(int(statistics.argmax()), pool.size)
        yield Diagnostic(
            Kind.NONLINEARITY,
            (row,),
            f"In {pool.sets[k].title(names)}, {names[row]} does not respond linearly, so the graph "
            "and its weights may be wrong. Try ica = 'nonlinear'.",
        )
