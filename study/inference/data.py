"""Observations and experiments in one form, and the one validator that they all pass."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.inference.diagnostics.rescaling import own_scaling
from cyclex.study.inference.options import IcaError, Options, Targets, listed, title
from cyclex.study.numerics.arrays import Floats, Mask

# Strong effects along a chain leave a valid variable a tiny share of noise of its own, so values
# count as equal only when that share is lost in rounding.
ROUNDING = 1e3 * np.finfo(float).eps
FEWEST_POOLED_SAMPLES = 10  # of an experiment, for its moments to mean anything
FEWEST_TESTED_SAMPLES = 30  # of a data set, for tests of the model to have any power
# In standard deviations. Beyond them, rounding loses the noise: in values, and in their squares.
_FARTHEST, _WIDEST = 1e15, 1e7
_LEAST_SPREAD = 1e-10  # of a combination of targets, relative to theirs
_DWARFS = "an experiment's values dwarf the observations': check their units"


def fewest_samples(variables: int) -> int:
    """The fewest observations that statistical tests are run on."""
    return max(FEWEST_TESTED_SAMPLES, 5 * variables)


class UnusableExperimentError(Exception):
    """The other data sets can be used without this one."""

    def __init__(self, targets: Targets, names: Sequence[str], reason: str) -> None:
        super().__init__(f"The experiment on {listed(names, targets)} was not used: {reason}")
        self.diagnostic = Diagnostic(Kind.UNUSED_DATA, targets, str(self))


@dataclass(frozen=True, eq=False)
class DataSet:
    """Its units are the observations' standard deviations."""

    targets: Targets
    cut: bool  # whether the targets lost all their causes
    scale: Floats  # those units
    mean: Floats
    columns: Floats  # variables × samples, less their means; exactly 0 for a held variable
    diagnostics: tuple[Diagnostic, ...] = ()  # of what was set aside

    @classmethod
    def observed(cls, table: Any, options: Options, fewest: int | None = None) -> "DataSet":
        """`table` is samples × variables."""
        values, low, high = _finite_columns(table, options.names, "the observations")
        variables, samples = values.shape
        if samples < (needed := fewest or fewest_samples(variables)):
            raise IcaError(
                f"{samples} samples are too few for {variables} variables: the least is {needed}, "
                "and hundreds or thousands are usual. Collect more samples or choose fewer columns"
            )
        if (constant := _is_constant(low, high)).any():
            raise IcaError(
                f"constant in the observations: {listed(options.names, constant)}. Leave these out"
            )
        size, mean = np.maximum(-low, high), values.mean(axis=1)
        columns = values - mean[:, None]
        columns *= 1 / size[:, None]  # squares must neither overflow nor vanish
        spread = np.sqrt(np.vecdot(columns, columns) / samples)
        columns *= 1 / spread[:, None]
        return cls((), False, spread * size, mean / (spread * size), columns)

    def experiment(self, targets: Targets, table: Any, options: Options) -> "DataSet":
        """In the units of these data. A target that is held at one value has lost its causes,
        whatever the options say."""
        values, low, high = _finite_columns(table, options.names, "an experiment")
        centre = self.mean * self.scale
        if (np.maximum(high - centre, centre - low) > _FARTHEST * self.scale).any():
            raise IcaError(_DWARFS)
        mean = values.mean(axis=1)
        if scaling := own_scaling(values, mean, low, high):
            raise UnusableExperimentError(
                targets,
                options.names,
                f"its table was {scaling} by itself, which changes every weight. Give all tables "
                "the same units: the raw values will do.",
            )
        held = _is_constant(low, high, self.scale)
        columns = values - mean[:, None]
        columns *= (~held / self.scale)[:, None]
        cut = not options.soft or bool(values.shape[1] > 1 and held[list(targets)].all())
        return DataSet(targets, cut, self.scale, mean / self.scale, columns)

    @property
    def samples(self) -> int:
        return self.columns.shape[1]

    @property
    def had_wild_values(self) -> bool:
        """If so, smaller ones are likely to be left."""
        return any(found.kind is Kind.OUTLIERS for found in self.diagnostics)

    @property
    def table(self) -> Floats:
        """Samples × variables, in their own units."""
        return (self.columns.T + self.mean) * self.scale

    @cached_property
    def covariance(self) -> Floats:
        covariance = self.columns @ self.columns.T / self.samples
        if covariance.diagonal().max() > _WIDEST**2:
            raise IcaError(_DWARFS)
        return covariance

    @cached_property
    def responses(self) -> Floats:
        """`[v, c]`: the covariance of `v` with uncorrelated unit combinations of the targets that
        were cut off from their causes. Held targets and soft ones give none."""
        return responses(self.covariance, self.targets if self.cut else ())

    @property
    def varies_its_targets(self) -> bool:
        """Whether regression on the targets gives their total effects."""
        return self.responses.shape[1] == len(self.targets)

    def require(self, samples: int, names: Sequence[str]) -> None:
        """Of an experiment, by a mode that cannot use a small one."""
        if self.samples < samples:
            reason = f"this mode needs {samples} samples, where 'calibrated' and 'joint' need one."
            raise UnusableExperimentError(self.targets, names, reason)

    def softened(self) -> "DataSet":
        return replace(self, cut=False)

    def title(self, names: Sequence[str]) -> str:
        return title(self.targets, names)


def responses(covariance: Floats, targets: Targets) -> Floats:
    drivers = [target for target in targets if covariance[target, target] > 0]
    sizes = np.sqrt(covariance.diagonal()[drivers])
    with_drivers = covariance[:, drivers] / sizes
    spreads, axes = np.linalg.eigh(with_drivers[drivers] / sizes[:, None])
    real = spreads > _LEAST_SPREAD
    return with_drivers @ axes[:, real] / np.sqrt(spreads[real])


def _finite_columns(data: Any, names: Sequence[str], what: str) -> tuple[Floats, Floats, Floats]:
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


def _is_constant(low: Floats, high: Floats, usual_size: Floats | float = 0.0) -> Mask:
    """Whether a range is no more than rounding."""
    return high - low <= ROUNDING * (np.maximum(-low, high) + 1e3 * usual_size)
