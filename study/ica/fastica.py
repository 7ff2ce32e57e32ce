"""The paper's finite-sample mode: scikit-learn's FastICA under the paper's thresholds.

The contrast and the limits are scikit-learn's defaults, as in the paper. The data are whitened
beforehand in double precision, so that it can run in single, and its first start is the
uncorrelated sources nearest to the variables, which saves a quarter of the steps.
"""

import numpy as np
from cyclex.study.ica import thresholds
from cyclex.study.inference import fastica
from cyclex.study.inference.data import DataSet
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.inference.options import IcaError, Options
from cyclex.study.inference.whitening import whiten
from cyclex.study.numerics.arrays import Floats

_MAX_STEPS = 200
_TOLERANCE = 1e-4
_ATTEMPTS = 3


def unmix(samples: Floats, rng: np.random.Generator) -> thresholds.Unmixed:
    size = samples.shape[1]
    options = Options(0, [f"column {number + 1}" for number in range(size)])
    data = DataSet.observed(samples, options, fewest=size + 1)
    whitened = whiten(data, options.names)
    near = rng.permutation(whitened.colouring)  # as ICA's rows come in no order
    for attempt in range(_ATTEMPTS):
        try:
            start = rng.standard_normal((size, size)) if attempt else near
            rotation, converged = fastica.rotation(
                whitened.white, fastica.orthogonal(start), fastica.log_cosh, _MAX_STEPS, _TOLERANCE
            )
        except np.linalg.LinAlgError:
            raise IcaError("FastICA broke down: the data may have too few values") from None
        if converged:
            return whitened.rows(rotation) / data.scale, ()
    text = f"FastICA did not converge from {_ATTEMPTS} starts"
    return whitened.rows(rotation) / data.scale, (Diagnostic(Kind.NOT_CONVERGED, (), text),)


MODE = thresholds.mode(unmix)
