"""A linear mode's answer, as one more start for the search.

ICA finds strong and unstable linear loops at once, which a climb from weak effects seldom reaches.
"""

import numpy as np
from cyclex.study.ica import calibrated
from cyclex.study.ica.nonlinear.bases import TERMS
from cyclex.study.ica.nonlinear.models import Sketch
from cyclex.study.ica.nonlinear.pool import Pool
from cyclex.study.ica.nonlinear.records import Records
from cyclex.study.ica.protocol import Experiment, IcaError, Options
from cyclex.study.inference.diagnostics import linearity


def straight_start(records: Records, pool: Pool) -> Sketch | None:
    """None if the effects are plainly curved."""
    (_, observed), *experiments = records.data_sets
    options = Options(records.options.seed, records.options.names)
    try:
        fit = calibrated.MODE.fit(observed, options)
        rows = np.eye(pool.variables) - fit.candidates.weights(next(fit.candidates.members()))
        if any(linearity.check(observed, rows, options.names, options.error_level)):
            return None
        for targets, samples in experiments:
            fit = fit.after(Experiment(targets, samples.view))
    except IcaError:
        return None
    weights = fit.candidates.weights(next(fit.candidates.members()))
    coefficients = np.zeros((*weights.shape, TERMS))
    coefficients[:, :, 0] = weights * [basis.deviation for basis in pool.bases]
    return Sketch(coefficients, (weights != 0).astype(int), is_leap=True)
