"""The simulated laboratory: it holds the true model, and answers experiments with data."""

from collections.abc import Iterable, Mapping
from copy import copy
from enum import IntEnum
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np
from cyclex.study.ica.protocol import Targets
from cyclex.study.numerics.arrays import Floats
from cyclex.study.numerics.matrices import checked_targets
from cyclex.study.numerics.sparse_rows import SparseRows, identity_minus
from cyclex.study.own import OwnFunction
from cyclex.study.world.flaws import Flaws
from cyclex.study.world.models import Model
from cyclex.study.world.noise import laplace, noise_named

Answers = Literal["samples", "rows", "jacobians"]
Held = Mapping[int, float]  # values, by variable

_JACOBIAN_POINTS = 16
_FLAWLESS = Flaws()


class _Stream(IntEnum):
    """Each flaw has a random stream of its own, so the noise is the same with and without it."""

    NOISE = 0
    OFF_TARGET = 1
    READINGS = 2
    HIDDEN_CAUSES = 3
    OUTLIERS = 4


class Lab:
    """The same experiment always gives the same data, so all policies meet the same luck."""

    def __init__(
        self,
        model: Model,
        *,
        seed: int,
        answers: Answers = "samples",
        samples: int = 20_000,
        noise: str | OwnFunction = "mixed",
        strength: float | None = None,
        level: float | None = None,
        experiment_samples: int | None = None,
        flaws: Flaws = _FLAWLESS,
        costs: Floats | None = None,
    ) -> None:
        """`strength` and `level` say what an experiment does, as in `Intervention`."""
        self._model = model
        self._size = model.weights.shape[0]
        # As NumPy would split it, only once.
        self._seed = [seed >> at & 0xFFFFFFFF for at in range(0, int(seed).bit_length() or 1, 32)]
        self.answers = answers
        self._samples = samples
        self._source_of = noise_named(noise)
        self._strength, self._level = strength, level
        self._experiment_samples = experiment_samples or samples
        self._flaws = flaws
        self._costs = costs

    @property
    def weights(self) -> Floats:
        """The true `W`, where `W[i, j]` is the effect of `j` on `i`."""
        return self._model.weights.toarray()

    @property
    def costs(self) -> Floats:
        """Of setting each variable."""
        return np.ones(self._size) if self._costs is None else self._costs.copy()

    def observe(self) -> Any:
        """Observations: one row for each sample, one column for each variable."""
        return self._answer((), self._samples)

    def intervene(
        self,
        targets: int | Iterable[int],
        *,
        values: float | Iterable[float] | None = None,
        samples: int | None = None,
        repeat: int = 0,
    ) -> Any:
        """The data of an experiment on one variable or several.

        `values` holds each target at a value, in the data's units, whatever the lab would do by
        default. The same call gives the same data; each further `repeat` gives fresh ones.
        """
        listed = list(targets) if isinstance(targets, Iterable) else [targets]
        checked = checked_targets(listed, self._size)
        count = self._experiment_samples if samples is None else _count("samples", samples, 1)
        held = {} if values is None else _held(list(map(int, listed)), values)
        variant: tuple[int, ...] = ()
        if _count("repeat", repeat, 0) or held or count != self._experiment_samples:
            bits = np.array([held[target] for target in sorted(held)], float).view(np.uint32)
            variant = (repeat, *bits.tolist(), count)
        return self._answer(checked, count, held, variant)

    def sampling(self) -> "Lab":
        """The same lab, answering with samples even if this one is an oracle."""
        if self.answers == "samples":
            return self
        lab = copy(self)
        lab.answers = "samples"
        return lab

    def _answer(
        self, targets: Targets, count: int, held: Held | None = None, variant: tuple[int, ...] = ()
    ) -> Any:
        flaws, stream, held = self._flaws, partial(self._rng, targets, variant), held or {}
        hit = targets
        if flaws.off_target:
            hit = flaws.hit(targets, self._size, stream(_Stream.OFF_TARGET))
        rng, kept = stream(_Stream.NOISE), self._kept(hit, held)
        if self.answers == "rows":
            return self._rows.shuffled(kept, rng)
        if self.answers == "jacobians":
            return self._jacobians(kept, self._points(hit, held, _JACOBIAN_POINTS, rng), rng)
        points = self._points(hit, held, count, rng)
        if flaws.measurement_noise or flaws.batch_shift:
            errors = flaws.reading_errors(points.shape, bool(targets), stream(_Stream.READINGS))
            points += self._moments[1][:, None] * errors
        if flaws.outliers:
            points *= flaws.outlier_factors(count, stream(_Stream.OUTLIERS))
        return points.T

    def _rng(
        self, targets: Targets, variant: tuple[int, ...], stream: _Stream
    ) -> np.random.Generator:
        purpose = (stream, *variant) if stream or variant else ()
        words = np.array([*self._seed, len(targets), *targets, *purpose], np.uint32)
        return np.random.default_rng(words)

    def _kept(self, hit: Targets, held: Held) -> Floats:
        kept = np.ones(self._size)
        for target in hit:
            kept[target] = 0.0 if self._strength is None or target in held else 1 - self._strength
        return kept

    def _points(self, hit: Targets, held: Held, count: int, rng: np.random.Generator) -> Floats:
        kept, noise = self._kept(hit, held), self._noise(hit, count, rng)
        if self._flaws.confounders:
            loadings = self._flaws.loadings(self._size, self._rng((), (), _Stream.HIDDEN_CAUSES))
            noise += kept[:, None] * loadings @ self._flaws.hidden_causes(count, rng)
        if hit and self._level is not None:
            means, spreads = self._moments
            if self._strength is None:
                held = {**{v: means[v] + self._level * spreads[v] for v in hit}, **held}
            else:
                noise[list(hit)] += self._level * spreads[list(hit), None]
        for target, value in held.items():
            noise[target] = value
        points = self._model.equilibrium(kept, noise)
        for target, value in held.items():  # free of the solver's rounding
            points[target] = value
        return points

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        """Each variable's mean and standard deviation in the flawless observations."""
        points = self._points((), {}, self._samples, self._rng((), (), _Stream.NOISE))
        return points.mean(axis=1), points.std(axis=1)

    @cached_property
    def _rows(self) -> SparseRows:
        return identity_minus(self._model.weights)

    def _noise(self, targets: Targets, count: int, rng: np.random.Generator) -> Floats:
        noise = np.empty((self._size, count))
        for variable in range(self._size):
            is_cut = variable in targets and self._strength is None
            noise[variable] = (laplace if is_cut else self._source_of(variable))(rng, count)
        return noise

    def _jacobians(
        self, kept: Floats, points: Floats, rng: np.random.Generator
    ) -> list[SparseRows]:
        """Of the map from variables to noise, with one row order for all points."""
        rows = self._rows
        row_of_entry = np.arange(self._size).repeat(np.diff(rows.starts))
        order_seed = rng.integers(2**63)
        jacobians = []
        for point in points.T:
            slopes = self._model.slopes(row_of_entry, rows.columns, point)
            values = np.where(rows.columns == row_of_entry, 1.0, rows.values * slopes)
            jacobians.append(
                rows._replace(values=values).shuffled(kept, np.random.default_rng(order_seed))
            )
        return jacobians


def _count(name: str, number: object, least: int) -> int:
    if not isinstance(number, int | np.integer) or not least <= int(number) < 2**32:
        raise ValueError(f"{name} is a whole number from {least}, not {number!r}")
    return int(number)


def _held(targets: list[int], values: Any) -> Held:
    try:
        numbers = np.array(list(values) if isinstance(values, Iterable) else [values], float)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.shape != (len(targets),) or not np.isfinite(numbers).all():
        raise ValueError(f"values are one finite number for each of {targets}, not {values!r}")
    return dict(zip(targets, numbers.tolist(), strict=True))
