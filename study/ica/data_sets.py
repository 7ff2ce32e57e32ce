"""Observations and experiments in one form, for the modes that learn from all of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from cyclex.study.ica.calibrated import batches
from cyclex.study.ica.calibrated.claims import LARGE_EFFECT
from cyclex.study.ica.calibrated.restricted import Mask
from cyclex.study.ica.calibrated.whitening import finite_columns, is_constant, listed, whiten
from cyclex.study.ica.protocol import FEWEST_EXPERIMENT_SAMPLES, IcaError, Options, Targets
from cyclex.study.numerics.arrays import Floats
from scipy.special import chdtri

_FARTHEST = 1e7  # standard deviations; beyond it, covariances lose the noise in rounding
_LEAST_SPREAD = 1e-10  # of a combination of targets, relative to theirs


@dataclass(frozen=True, eq=False)
class DataSet:
    targets: Targets
    cut: bool  # whether the targets lost all their causes
    scale: Floats  # the observations' standard deviations, which are the units here
    mean: Floats
    columns: Floats  # variables × samples, less their own means
    covariance: Floats
    # `[v, c]`: the covariance of `v` with uncorrelated unit combinations of the targets that were
    # cut off from their causes. Clamped targets and soft ones give none.
    responses: Floats

    @classmethod
    def observed(cls, data: Any, options: Options) -> "DataSet":
        scale = whiten(data, options.names).scale
        return cls._of((), finite_columns(data, options.names, "the observations"), scale, False)

    def experiment(self, targets: Targets, data: Any, options: Options) -> "DataSet | str":
        """An experiment's data in the units of these, or a warning that they cannot be used."""
        columns, low, high = table = finite_columns(data, options.names, "an experiment")
        if (count := columns.shape[1]) < FEWEST_EXPERIMENT_SAMPLES:
            raise IcaError(
                f"an experiment needs at least {FEWEST_EXPERIMENT_SAMPLES} samples, not {count}"
            )
        if (high - low > _FARTHEST * self.scale).any():
            raise IcaError("an experiment's values dwarf the observations': check their units")
        if scaling := batches.own_scaling(columns, columns.mean(axis=1), low, high):
            return batches.rescaled_warning(scaling, listed(options.names, list(targets)))
        return self._of(targets, table, self.scale, not options.soft)

    @classmethod
    def _of(
        cls, targets: Targets, table: tuple[Floats, Floats, Floats], scale: Floats, cut: bool
    ) -> "DataSet":
        values, low, high = table
        mean = values.mean(axis=1)
        columns = (values - mean[:, None]) / scale[:, None]
        columns[is_constant(low, high, scale)] = 0.0
        covariance = columns @ columns.T / columns.shape[1]
        responses = _responses(covariance, targets if cut else ())
        return cls(targets, cut, scale, mean / scale, columns, covariance, responses)

    @property
    def samples(self) -> int:
        return self.columns.shape[1]

    @property
    def varies_its_targets(self) -> bool:
        """Whether regression on the targets gives their total effects."""
        return self.responses.shape[1] == len(self.targets)

    def softened(self) -> "DataSet":
        return replace(self, cut=False, responses=self.responses[:, :0])

    def without_noise(self, variance: float) -> "DataSet":
        """The moments, had each variable that varies been measured with this much less noise."""
        covariance = self.covariance - variance * np.diag(self.covariance.diagonal() > 0)
        responses = _responses(covariance, self.targets if self.cut else ())
        return replace(self, covariance=covariance, responses=responses)

    def title(self, names: Sequence[str]) -> str:
        if not self.targets:
            return "the observations"
        return f"the experiment on {listed(names, list(self.targets))}"


def _responses(covariance: Floats, targets: Targets) -> Floats:
    drivers = [target for target in targets if covariance[target, target] > 0]
    sizes = np.sqrt(covariance.diagonal()[drivers])
    with_drivers = covariance[:, drivers] / sizes
    spreads, axes = np.linalg.eigh(with_drivers[drivers] / sizes[:, None])
    real = spreads > _LEAST_SPREAD
    return with_drivers @ axes[:, real] / np.sqrt(spreads[real])


def critical_value(variables: int, error_level: float) -> float:
    """The χ² past which an edge is listed: Bonferroni's, over all ordered pairs."""
    return float(chdtri(1, error_level / max(1, variables * (variables - 1))))


def vagueness(unlisted: Floats, options: Options) -> tuple[str, ...]:
    """A warning, if these bounds on the standardised weights of unlisted edges are too wide."""
    effect, cause = (options.names[v] for v in divmod(int(unlisted.argmax()), len(unlisted)))
    if (largest := unlisted.max()) <= LARGE_EFFECT:
        return ()
    size = f"up to {largest:.2f}" if np.isfinite(largest) else "of any size"
    return (
        f"The data cannot rule out strong unlisted edges, such as {cause} → {effect} with a "
        f"standardised weight {size}. More samples will help.",
    )


def pairs_of(symmetric: Mask) -> tuple[tuple[int, int], ...]:
    return tuple((first, second) for first, second in np.argwhere(np.triu(symmetric)).tolist())


def untried_pairs(experiments: Iterable[Targets], variables: int) -> Floats:
    """`[i, j]` is 1 until some experiment sets `j` and leaves `i` free: the pair condition."""
    untried = 1 - np.eye(variables)
    for targets in experiments:
        untried[np.ix_(np.setdiff1d(np.arange(variables), targets), np.array(targets, int))] = 0.0
    return untried


def pairs_tried_beside(untried: Floats, targets: Targets) -> Floats:
    """How many more pairs an experiment on `targets` tries, if each variable joins them."""
    inside = np.isin(np.arange(len(untried)), targets)
    gains = untried[~inside].sum(axis=0) - untried[:, inside].sum(axis=1)
    # Among equals, one whose own causes are untried leaves fewer pairs that must go one by one.
    return np.where(gains > 0, gains + 1e-3 * untried.sum(axis=1) / len(untried), -np.inf)
