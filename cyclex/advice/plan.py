"""The next round of experiments, with their values and sizes."""

import math
from collections.abc import Iterator

import numpy as np

from cyclex.advice.datasets import Datasets
from cyclex.advice.records import PlannedExperiment
from cyclex.study.designer import Loop
from cyclex.study.ica.protocol import Mode
from cyclex.study.inference.data import FEWEST_TESTED_SAMPLES
from cyclex.study.inference.estimate import LinearEstimate
from cyclex.study.inference.posterior.sample_size import best_dose
from cyclex.study.numerics.arrays import Floats


def planned(loop: Loop, mode: Mode, data: Datasets, units: Floats) -> Iterator[PlannedExperiment]:
    """An experiment that has only to tell members apart needs a few samples, at a far value. One
    that has to estimate or to test is set at random, and is as large as the observations."""
    estimate, candidates = loop.fit.estimate, loop.candidates
    is_in_doubt = any(diagnostic.kind.is_misfit for diagnostic in loop.diagnostics)
    for chosen in loop.suggest_round():
        targets = sorted(chosen, key=lambda target: data.variables.index(data.names[target]))
        names = [data.names[target] for target in targets]
        only_labels = not loop.unresolved and all(len(candidates.rows_for(t)) > 1 for t in targets)
        if not (mode.takes_few_samples and only_labels and isinstance(estimate, LinearEstimate)):
            yield PlannedExperiment(names, [], len(data.observed))
            continue
        doses, observed = [best_dose(estimate, candidates, t) for t in targets], estimate.observed
        values = [
            _rounded(
                (observed.mean[target] + dose.level) * observed.scale[target] * units[target],
                observed.scale[target] * units[target],
                data.observed[:, target] * units[target],
            )
            for target, dose in zip(targets, doses, strict=True)
        ]
        samples = max(FEWEST_TESTED_SAMPLES * is_in_doubt, *(dose.samples for dose in doses))
        yield PlannedExperiment(names, values, samples)


def _rounded(value: float, spread: float, observed: Floats) -> float:
    """To a tenth of the spread or finer, and no further out than was observed."""
    rounded = round(float(value), 1 - math.floor(math.log10(spread)))
    return float(np.clip(rounded, observed.min(), observed.max())) + 0.0
