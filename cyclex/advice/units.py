"""Keep squares of a user's values within floating point."""

from dataclasses import replace

import numpy as np

from cyclex.advice.datasets import Datasets
from cyclex.study.numerics.arrays import Floats

_LARGEST_EXPONENT = 100  # of two


def in_safe_units(data: Datasets, standard: bool) -> tuple[Datasets, Floats]:
    """The data, and the unit of each variable: its s.d. if `standard`. Otherwise it is 1, or for
    extreme values a power of two, which loses no digit."""
    largest = np.maximum(data.observed.max(axis=0), -data.observed.min(axis=0))
    exponents = np.frexp(largest)[1] - 1
    units = np.ldexp(1.0, np.where(np.abs(exponents) > _LARGEST_EXPONENT, exponents, 0))
    if standard:
        units *= (data.observed / units).std(axis=0)
    if (units == 1).all():
        return data, units
    experiments = [(targets, samples / units) for targets, samples in data.experiments]
    return replace(data, observed=data.observed / units, experiments=experiments), units


def restored(weight: float, units: Floats, target: int, source: int) -> float | None:
    """In the user's units. JSON has no infinity, so a value beyond all bounds is None."""
    value = float(weight) * float(units[target]) / float(units[source])
    return value if np.isfinite(value) else None
