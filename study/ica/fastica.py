"""The paper's finite-sample mode: scikit-learn's FastICA under the paper's thresholds.

The contrast and the limits are scikit-learn's defaults, as in the paper. The data are whitened
beforehand in double precision, so that it can run in single, and it starts on a part of them.
"""

from contextlib import suppress

import numpy as np
from cyclex.study.ica import thresholds
from cyclex.study.inference import fastica
from cyclex.study.inference.data import DataSet
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.inference.options import IcaError, Options
from cyclex.study.inference.whitening import whiten
from cyclex.study.numerics.arrays import Floats, Singles

_MAX_ITERATIONS = 200
_TOLERANCE = 1e-4
_ATTEMPTS = 3
_START_SAMPLES, _START_ITERATIONS = 2000, 20
_START_SAMPLES_PER_VARIABLE = 100


def unmix(samples: Floats, rng: np.random.Generator) -> thresholds.Unmixed:
    count, size = samples.shape
    options = Options(0, [f"column {number + 1}" for number in range(size)])
    data = DataSet.observed(samples, options, fewest=size + 1)
    whitened = whiten(data, options.names)
    stride = count // max(_START_SAMPLES, _START_SAMPLES_PER_VARIABLE * size)
    for attempt in range(_ATTEMPTS):
        start = rng.standard_normal((size, size))
        if stride > 1 and not attempt:
            start = _rough(start, np.ascontiguousarray(whitened.white[:, ::stride]))
        try:
            rotation, converged = _solved(whitened.white, start, _MAX_ITERATIONS)
        except np.linalg.LinAlgError:
            raise IcaError("FastICA broke down: the data may have too few values") from None
        if converged:
            return whitened.rows(rotation) / data.scale, ()
    text = f"FastICA did not converge from {_ATTEMPTS} starts"
    return whitened.rows(rotation) / data.scale, (Diagnostic(Kind.NOT_CONVERGED, (), text),)


MODE = thresholds.mode(unmix)


def _rough(start: Floats, few: Singles) -> Floats:
    with suppress(np.linalg.LinAlgError):
        few -= few.mean(axis=1, keepdims=True)  # a part of white data is not quite white
        whitening = np.linalg.inv(np.linalg.cholesky(few @ few.T / few.shape[1]))
        return (
            _solved((whitening @ few).astype(np.float32), start, _START_ITERATIONS)[0] @ whitening
        )
    return start


def _solved(white: Singles, start: Floats, most_steps: int) -> tuple[Floats, bool]:
    return fastica.rotation(
        white, fastica.orthogonal(start), fastica.log_cosh, most_steps, _TOLERANCE
    )
