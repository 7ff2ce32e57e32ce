"""Whether the samples are independent of each other, as every test takes them to be."""

from collections.abc import Iterator

import numpy as np
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.numerics.arrays import Singles
from scipy.special import chdtri

_HARMLESS = 0.1  # a correlation; it widens a test's law by its square


def check(sources: Singles, error_level: float) -> Iterator[Diagnostic]:
    count, samples = sources.shape
    products = np.vecdot(sources[:, 1:], sources[:, :-1])
    row = products.argmax()
    spread = max(samples, np.sum((sources[row, 1:] * sources[row, :-1]) ** 2))
    significant = products[row] ** 2 > chdtri(1, error_level / 10 / count) * spread
    if significant and (largest := products[row] / samples) > _HARMLESS:
        yield Diagnostic(
            Kind.SERIAL_CORRELATION,
            (),
            f"Neighbouring samples are alike (correlations up to {largest:.2f}), as in a time "
            "series. The tests assume independent samples, so they may find edges that are not "
            "there: keep only samples that lie far apart. If the table is merely sorted, this "
            "does no harm.",
        )
