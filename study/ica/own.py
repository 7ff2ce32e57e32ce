"""A user's `function(samples, rng)` as an ICA mode, with the paper's thresholds and matching."""

from functools import partial

import numpy as np
from cyclex.study.ica import thresholds
from cyclex.study.ica.protocol import Mode
from cyclex.study.numerics.arrays import Floats
from cyclex.study.own import OwnFunction, called, square_answer


def mode_of(function: OwnFunction) -> Mode:
    return thresholds.mode(partial(_unmix, function))


def _unmix(function: OwnFunction, samples: Floats, rng: np.random.Generator) -> thresholds.Unmixed:
    answer = called("ICA function", function, samples.copy(), rng)
    unmixing = square_answer("ICA function", answer, samples.shape[1], "an unmixing matrix")
    spreads = (samples @ unmixing.T).std(axis=0)  # the thresholds are for components of variance 1
    if not spreads.all():
        raise ValueError("your ICA function returned a row whose component is constant")
    return unmixing / spreads[:, None], ()
